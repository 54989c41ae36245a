;;; Characters (R7RS 6.6). ASCII is answered here, and the rest of Unicode by utf8proc.

;; Unicode's general category. The order is utf8proc's.
(define (char-category c)
  (vector-ref '#(Cn Lu Ll Lt Lm Lo Mn Mc Me Nd Nl No Pc Pd Ps Pe Pi Pf Po Sm Sc Sk So Zs Zl Zp
                 Cc Cf Cs Co)
              (%c "unicode_category" c)))

;; (define-by-range (name c) for-ascii for-the-rest)
(define-syntax define-by-range
  (syntax-rules ()
    ((_ (name c) for-ascii for-the-rest)
     (define (name c)
       (let ((c (expect-char 'name c)))
         (if (char<? c #\x80) for-ascii for-the-rest))))))

(define-syntax char-between?
  (syntax-rules ()
    ((_ low c high) (and (char<=? low c) (char<=? c high)))))

(define-by-range (char-upper-case? c)
  (char-between? #\A c #\Z)
  (case (char-category c)
    ((Lu) #t)
    ((Lt) #f)
    (else (not (char=? c (char-downcase c))))))

(define-by-range (char-lower-case? c)
  (char-between? #\a c #\z)
  (case (char-category c)
    ((Ll) #t)
    ((Lt) #f)
    (else (or (not (char=? c (char-upcase c))) (char=? c #\xaa) (char=? c #\xba)))))

(define-by-range (char-alphabetic? c)
  (or (char-between? #\a c #\z) (char-between? #\A c #\Z))
  (and (memq (char-category c) '(Lu Ll Lt Lm Lo Nl)) #t))

(define-by-range (char-numeric? c)
  (char-between? #\0 c #\9)
  (eq? (char-category c) 'Nd))

(define-by-range (char-whitespace? c)
  (or (char=? c #\space) (char-between? #\tab c #\return))
  (or (char=? c #\x85) (and (memq (char-category c) '(Zs Zl Zp)) #t)))

;; Unicode keeps each script's digits together, from 0 to 9.
(define-by-range (digit-value c)
  (and (char-between? #\0 c #\9) (- (char->integer c) (char->integer #\0)))
  (let loop ((code (char->integer c)) (run 0))
    (if (char-numeric? (%fixnum->char code))
        (loop (- code 1) (+ run 1))
        (and (> run 0) (remainder (- run 1) 10)))))

;; utf8proc gives the sharp s a capital, where Unicode's simple mapping has none.
(define-by-range (char-upcase c)
  (if (char-between? #\a c #\z) (%fixnum->char (%fx- (%char->fixnum c) 32)) c)
  (if (char=? c #\xdf) c (%c "unicode_upcase" c)))

(define-by-range (char-downcase c)
  (if (char-between? #\A c #\Z) (%fixnum->char (%fx+ (%char->fixnum c) 32)) c)
  (%c "unicode_downcase" c))

;; The dotted capital I folds only in a string, to two characters.
(define-by-range (char-foldcase c)
  (char-downcase c)
  (let ((folded (%c "unicode_fold" c)))
    (cond ((null? (cdr folded)) (car folded))
          ((char=? c #\x130) c)
          (else (char-downcase c)))))

(define-syntax define-char-ci-comparisons
  (syntax-rules ()
    ((_ (name compare) ...)
     (begin
       (define-comparison (name a b)
         (compare (char-foldcase (expect-char 'name a)) (char-foldcase (expect-char 'name b))))
       ...))))

(define-char-ci-comparisons
  (char-ci=? char=?) (char-ci<? char<?) (char-ci>? char>?) (char-ci<=? char<=?)
  (char-ci>=? char>=?))

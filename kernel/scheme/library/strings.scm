;;; Strings (R7RS 6.7): a code point in every four bytes.

(define (allocate-string size) (%allocate 'string (%fx* size 4) 0))

;; A few characters are not worth a call of C.
(define (move-characters! to at from start count)
  (if (%fx< count 24)
      (move-elements! %u32-ref %u32-set! to at from start count)
      (move-bytes! to (%fx* at 4) from (%fx* start 4) (%fx* count 4))))

(define-sequence (string-copy string-copy! string-append string->list list->string)
  (expect-string expect-char allocate-string move-characters!
                 string-length string-ref string-set!))

(define-optional (make-string size) ((fill #\space))
  (let* ((size (expect-size 'make-string size))
         (code (%char->fixnum (expect-char 'make-string fill)))
         (s (allocate-string size)))
    (do-range (i 0 size) (%u32-set! s i code))
    s))

(define (string . characters)
  (for-each (lambda (c) (expect-char 'string c)) characters)
  (list->string characters))

(define-optional (substring s start) ((end #f))
  (let ((s (expect-string 'substring s)))
    (with-range ('substring s (string-length s) start end)
      (let ((part (allocate-string (%fx- end start))))
        (move-characters! part 0 s start (%fx- end start))
        part))))

(define-optional (string-fill! s fill) ((start 0) (end #f))
  (let ((s (expect-mutable 'string-fill! (expect-string 'string-fill! s)))
        (fill (expect-char 'string-fill! fill)))
    (with-range ('string-fill! s (string-length s) start end)
      (do-range (i start end) (string-set! s i fill)))))

(define (strings->lists who strings)
  (map (lambda (s) (string->list (expect-string who s))) strings))

(define (string-map f s . others)
  (list->string (map (lambda (c) (expect-char 'string-map c))
                     (apply map f (strings->lists 'string-map (cons s others))))))

(define string-for-each
  (case-lambda
    ((f s)
     (let ((s (expect-string 'string-for-each s)))
       (do-range (i 0 (string-length s)) (f (string-ref s i)))))
    ((f s . others) (apply for-each f (strings->lists 'string-for-each (cons s others))))))

;;; Comparing

;; Negative, zero or positive, as A comes before B, is the same, or comes after.
(define (compare-strings a b)
  (let* ((size-a (string-length a))
         (size-b (string-length b))
         (shared (if (%fx< size-a size-b) size-a size-b)))
    (let loop ((i 0))
      (cond ((%eq? i shared) (%fx- size-a size-b))
            ((%eq? (%u32-ref a i) (%u32-ref b i)) (loop (%fx+ i 1)))
            (else (%fx- (%u32-ref a i) (%u32-ref b i)))))))

(define (same-characters? a b)
  (and (%eq? (%length a) (%length b)) (%eq? (compare-strings a b) 0)))

(define-comparison (string=? a b)
  (same-characters? (expect-string 'string=? a) (expect-string 'string=? b)))

(define-syntax expect-folded
  (syntax-rules ()
    ((_ who s) (string-foldcase (expect-string who s)))))

(define-syntax define-string-comparisons
  (syntax-rules ()
    ((_ prepare (name compare) ...)
     (begin
       (define-comparison (name a b)
         (compare (compare-strings (prepare 'name a) (prepare 'name b)) 0))
       ...))))

(define-string-comparisons expect-string
  (string<? %fx<) (string>? %fx>) (string<=? %fx<=) (string>=? %fx>=))

(define-string-comparisons expect-folded
  (string-ci=? %fx=) (string-ci<? %fx<) (string-ci>? %fx>) (string-ci<=? %fx<=)
  (string-ci>=? %fx>=))

;;; Case. Beyond ASCII one character may become several, or depend on its neighbours.

;; Maps S by SIMPLE if it is all ASCII. If not, (FULL s i) lists what character I becomes.
(define (convert-case s simple full)
  (let* ((size (string-length s)) (converted (allocate-string size)))
    (let loop ((i 0))
      (cond ((%eq? i size) converted)
            ((char<? (string-ref s i) #\x80)
             (string-set! converted i (simple (string-ref s i)))
             (loop (%fx+ i 1)))
            (else
             (do ((i (- size 1) (- i 1)) (characters '() (append (full s i) characters)))
                 ((< i 0) (list->string characters))))))))

(define (string-foldcase s)
  (convert-case (expect-string 'string-foldcase s) char-downcase
                (lambda (s i) (%c "unicode_fold" (string-ref s i)))))

;; A small letter or ligature that folds to several letters has their capitals.
(define (string-upcase s)
  (convert-case (expect-string 'string-upcase s) char-upcase
                (lambda (s i)
                  (let* ((c (string-ref s i)) (folded (%c "unicode_fold" c)))
                    (if (or (null? (cdr folded)) (char-upper-case? c))
                        (list (char-upcase c))
                        (map char-upcase folded))))))

;; Whether a letter that has case comes next after I, going by STEP over accents and the like.
(define (cased-neighbour? s i step)
  (let ((i (+ i step)))
    (and (< -1 i (string-length s))
         (let ((c (string-ref s i)))
           (case (char-category c)
             ((Lu Ll Lt) #t)
             ((Mn Me Cf Lm Sk) (cased-neighbour? s i step))
             (else (and (memv c '(#\' #\. #\: #\xb7 #\x2019)) (cased-neighbour? s i step))))))))

(define (string-downcase s)
  (define capital-sigma #\x3a3)
  (define final-sigma #\x3c2)
  (define dotted-capital-i #\x130)
  (convert-case (expect-string 'string-downcase s) char-downcase
                (lambda (s i)
                  (let ((c (string-ref s i)))
                    (cond ((char=? c dotted-capital-i) (%c "unicode_fold" c))
                          ((and (char=? c capital-sigma)
                                (cased-neighbour? s i -1)
                                (not (cased-neighbour? s i 1)))
                           (list final-sigma))
                          (else (list (char-downcase c))))))))

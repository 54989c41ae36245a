;;; Numbers as text: number->string and string->number (R7RS 6.2.7).
;;;
;;; A long integer is split in halves, both ways, so that the cost is that of a few large
;;; multiplications and not of a division for every digit.

(define (expect-radix who radix)
  (let ((radix (touch radix)))
    (if (and (%fixnum? radix) (<= 2 radix 36))
        radix
        (%wrong-type who "a radix from 2 to 36" radix))))

;; So many digits always fit a fixnum.
(define (fixnum-digits radix) (if (%fx<= radix 10) 18 11))

;;; Printing

;; Writes the fixnum N, not negative, so that its last digit is just before END. Returns the
;; index of its first.
(define (store-digits! text end n radix)
  (let ((at (%fx- end 1)))
    (string-set! text at (string-ref "0123456789abcdefghijklmnopqrstuvwxyz" (%fxremainder n radix)))
    (if (%fx< n radix) at (store-digits! text at (%fxquotient n radix) radix))))

;; The same for any N, into a TEXT of zeros. POWERS lists (digits . radix^digits), each the square
;; of the next, and N is less than the square of the first.
(define (store-long-digits! text end n radix powers)
  (cond ((%fixnum? n) (store-digits! text end n radix))
        ((< n (cdar powers)) (store-long-digits! text end n radix (cdr powers)))
        (else
         (let ((halves (divide-magnitudes n (cdar powers))))
           (store-long-digits! text end (cdr halves) radix (cdr powers))
           (store-long-digits! text (- end (caar powers)) (car halves) radix (cdr powers))))))

(define (splitting-powers n radix)
  (let loop ((digits (fixnum-digits radix)) (power (expt radix (fixnum-digits radix))) (lower '()))
    (let ((powers (cons (cons digits power) lower)))
      (if (<= (magnitude-bits n) (* 2 (- (magnitude-bits power) 1)))
          powers
          (loop (* 2 digits) (* power power) powers)))))

(define (integer->string n radix)
  (let* ((size (abs n))
         (powers (and (%bignum? size) (splitting-powers size radix)))
         (end (cond (powers (+ (* 2 (caar powers)) 1)) ((%fx< radix 10) 61) (else 20)))
         (text (if powers (make-string end #\0) (allocate-string end)))
         (start (store-long-digits! text end size radix powers)))
    (cond ((integer-negative? n)
           (string-set! text (- start 1) #\-)
           (substring text (- start 1) end))
          (else (substring text start end)))))

;; The double nearest DIGITS * 10^EXPONENT. DIGITS is not negative.
(define (decimal->flonum digits exponent)
  (cond ((%eq? digits 0) 0.0)
        ((> exponent 310) +inf.0)
        ((>= exponent 0) (inexact (* digits (expt 10 exponent))))
        ((< exponent (- -330 (magnitude-bits digits))) 0.0)
        (else (ratio->flonum digits (expt 10 (- 0 exponent))))))

;; The (digits . exponent) with the fewest digits that reads back as the finite, positive X.
;; If 15 digits or fewer will do, then rounding to 15 finds them, unless X is subnormal. At a
;; power of two the doubles are further apart above than below, so the nearest decimal may fail
;; where the one above it does not.
(define (shortest-decimal x)
  (define (reading-back digits exponent)
    (and (%fl= (decimal->flonum digits exponent) x)
         (let trim ((digits digits) (exponent exponent))
           (if (%eq? (remainder digits 10) 0)
               (trim (quotient digits 10) (+ exponent 1))
               (cons digits exponent)))))
  (let try ((precision (if (%fl< x 2.2250738585072014e-308) 1 15)))
    (let ((nearest (%c "double_to_decimal" x precision)))
      (or (reading-back (car nearest) (cdr nearest))
          (and (%eq? precision 16) (reading-back (+ (car nearest) 1) (cdr nearest)))
          (try (+ precision 1))))))

(define (flonum->string x)
  (cond ((nan? x) (string-copy "+nan.0"))
        ((infinite? x) (string-copy (if (> x 0.0) "+inf.0" "-inf.0")))
        ((= x 0.0) (string-copy (if (eqv? x 0.0) "0.0" "-0.0")))
        ((< x 0.0) (string-append "-" (flonum->string (abs x))))
        (else
         (let* ((decimal (shortest-decimal x))
                (digits (integer->string (car decimal) 10))
                (size (string-length digits))
                (point (+ size (cdr decimal))))
           (define (with-point-at i)
             (string-append (substring digits 0 i) "." (if (= i size) "0" (substring digits i))))
           (cond ((not (< -6 point 22))
                  (string-append (with-point-at 1) "e" (integer->string (- point 1) 10)))
                 ((<= point 0) (string-append "0." (make-string (- 0 point) #\0) digits))
                 ((<= point size) (with-point-at point))
                 (else (string-append digits (make-string (- point size) #\0) ".0")))))))

(define-optional (number->string x) ((radix 10))
  (let ((x (expect-number 'number->string x)) (radix (expect-radix 'number->string radix)))
    (cond ((not (%flonum? x)) (integer->string x radix))
          ((%eq? radix 10) (flonum->string x))
          (else (library-error 'number->string "an inexact number needs radix 10, not" radix)))))

;;; Parsing. Each procedure takes the TEXT from START on, and gives #f if it is not a number.

;; C's value as a digit, or 36 if it is none in any radix.
(define (digit-weight c)
  (let ((code (char->integer c)))
    (cond ((char-between? #\0 c #\9) (- code 48))
          ((char-between? #\a c #\z) (- code 87))
          ((char-between? #\A c #\Z) (- code 55))
          (else 36))))

(define (end-of-digits text start radix)
  (if (and (< start (string-length text)) (< (digit-weight (string-ref text start)) radix))
      (end-of-digits text (+ start 1) radix)
      start))

(define (digits->integer text start end radix)
  (if (<= (- end start) (fixnum-digits radix))
      (do ((i start (+ i 1)) (n 0 (+ (* n radix) (digit-weight (string-ref text i)))))
          ((= i end) n))
      (let ((middle (quotient (+ start end) 2)))
        (+ (* (digits->integer text start middle radix) (expt radix (- end middle)))
           (digits->integer text middle end radix)))))

;; The character at I in lower case, or #f past the end.
(define (numeral-char text i)
  (and (< i (string-length text)) (char-downcase (string-ref text i))))

(define (parse-digits text start radix)
  (let ((end (end-of-digits text start radix)))
    (and (< start end) (= end (string-length text)) (digits->integer text start end radix))))

(define (parse-exponent text start)
  (case (numeral-char text start)
    ((#f) 0)
    ((#\e #\s #\f #\d #\l)
     (case (numeral-char text (+ start 1))
       ((#\+) (parse-digits text (+ start 2) 10))
       ((#\-) (let ((n (parse-digits text (+ start 2) 10))) (and n (- 0 n))))
       (else (parse-digits text (+ start 1) 10))))
    (else #f)))

;; The digits before the point, if there is one, end at POINT.
(define (parse-decimal text start point exactness)
  (let* ((fraction (if (eqv? (numeral-char text point) #\.) (+ point 1) point))
         (end (end-of-digits text fraction 10))
         (places (- end fraction))
         (exponent (and (or (< start point) (> places 0)) (parse-exponent text end))))
    (and exponent
         (let ((digits (+ (* (digits->integer text start point 10) (expt 10 places))
                          (digits->integer text fraction end 10)))
               (exponent (- exponent places)))
           (cond ((not (eqv? exactness #\e)) (decimal->flonum digits exponent))
                 ((> (abs exponent) 1000000) #f)
                 ((>= exponent 0) (* digits (expt 10 exponent)))
                 (else (/ digits (expt 10 (- 0 exponent)))))))))

(define (parse-unsigned text start radix exactness)
  (let ((end (end-of-digits text start radix)))
    (case (numeral-char text end)
      ((#f) (and (< start end) (digits->integer text start end radix)))
      ((#\/) (let ((divisor (and (< start end) (parse-digits text (+ end 1) radix))))
               (and divisor (> divisor 0) (/ (digits->integer text start end radix) divisor))))
      (else (and (= radix 10) (parse-decimal text start end exactness))))))

(define (parse-infinity-or-nan text start)
  (and (= (string-length text) (+ start 5))
       (let ((name (string-downcase (substring text start))))
         (cond ((string=? name "inf.0") +inf.0) ((string=? name "nan.0") +nan.0) (else #f)))))

(define (parse-real text start radix exactness)
  (let* ((sign (case (numeral-char text start) ((#\+) 1) ((#\-) -1) (else #f)))
         (size (or (parse-unsigned text (if sign (+ start 1) start) radix exactness)
                   (and sign (parse-infinity-or-nan text (+ start 1))))))
    (and size
         (not (and (eqv? exactness #\e) (inexact? size)))
         (* (or sign 1) (if (eqv? exactness #\i) (inexact size) size)))))

(define-optional (string->number text) ((radix 10))
  (let ((text (expect-string 'string->number text)) (radix (expect-radix 'string->number radix)))
    (let prefixes ((start 0) (named-radix #f) (exactness #f))
      (if (eqv? (numeral-char text start) #\#)
          (let ((c (numeral-char text (+ start 1))))
            (cond ((assv c '((#\b . 2) (#\o . 8) (#\d . 10) (#\x . 16)))
                   => (lambda (entry)
                        (and (not named-radix) (prefixes (+ start 2) (cdr entry) exactness))))
                  (else (and (memv c '(#\e #\i))
                             (not exactness)
                             (prefixes (+ start 2) named-radix c)))))
          (parse-real text start (or named-radix radix) exactness)))))

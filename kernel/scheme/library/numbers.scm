;;; Arithmetic on any mix of fixnums, bignums and doubles (R7RS 6.2). Compiled code deals with
;;; the common cases itself, and calls the %-procedures here for the rest.
;;;
;;; There are no ratios and no complex numbers: a quotient that is not whole is a double.

(define-syntax number->flonum
  (syntax-rules ()
    ((_ x) (cond ((%flonum? x) x) ((%fixnum? x) (%fixnum->flonum x)) (else (ratio->flonum x 1))))))

(define-syntax define-arithmetic
  (syntax-rules ()
    ((_ name who for-integers for-flonums)
     (define (name a b)
       (let* ((a (expect-number 'who a)) (b (expect-number 'who b)))
         (if (or (%flonum? a) (%flonum? b))
             (for-flonums (number->flonum a) (number->flonum b))
             (for-integers a b)))))))

(define-arithmetic %add + integer-add %fl+)
(define-arithmetic %subtract - integer-subtract %fl-)
(define-arithmetic %multiply * integer-multiply %fl*)

(define (division-by-zero who dividend)
  (library-error who "division by zero, of" dividend))

(define (%divide a b)
  (let* ((a (expect-number '/ a)) (b (expect-number '/ b)))
    (cond ((%eq? b 0) (division-by-zero '/ a))
          ((or (%flonum? a) (%flonum? b)) (%fl/ (number->flonum a) (number->flonum b)))
          ((%eq? (remainder a b) 0) (quotient a b))
          (else (ratio->flonum a b)))))

;;; Comparing

;; Negative, zero or positive; or #f if either is a NaN. No integer is rounded on the way, so
;; the order is transitive.
(define (compare-numbers who a b)
  (let* ((a (expect-number who a)) (b (expect-number who b)))
    (cond ((%flonum? a) (compare-flonum a b))
          ((%flonum? b) (let ((order (compare-flonum b a))) (and order (%fx- 0 order))))
          (else (integer-compare a b)))))

(define (compare-flonum x y)
  (cond ((%flonum? y) (cond ((%fl< x y) -1) ((%fl< y x) 1) ((%fl= x y) 0) (else #f)))
        ((fits-flonum? y) (compare-flonum x (%fixnum->flonum y)))
        ((finite? x) (integer-compare (flonum->integer x) y))
        (else (compare-flonum x 0.0))))

(define-syntax define-order
  (syntax-rules ()
    ((_ name who for-fixnums for-flonums)
     (define (name a b)
       (cond ((and (%flonum? a) (%flonum? b)) (for-flonums a b))
             ((and (%flonum? a) (%eq? b 0)) (for-flonums a 0.0))
             ((and (%eq? a 0) (%flonum? b)) (for-flonums 0.0 b))
             (else (let ((order (compare-numbers 'who a b)))
                     (and order (for-fixnums order 0)))))))))

(define-order %equal = %fx= %fl=)
(define-order %less < %fx< %fl<)
(define-order %less-or-equal <= %fx<= %fl<=)

(define-syntax define-extremum
  (syntax-rules ()
    ((_ name better?)
     (define name
       (case-lambda
         ((a b)
          (if (and (%fixnum? a) (%fixnum? b))
              (if (better? b a) b a)
              (let* ((a (expect-number 'name a))
                     (b (expect-number 'name b))
                     (best (if (or (better? b a) (nan? b)) b a)))
                (if (or (%flonum? a) (%flonum? b)) (as-flonum 'name best) best))))
         ((a . rest) (fold name (expect-number 'name a) rest)))))))

(define-extremum max >)
(define-extremum min <)

;;; Kinds of number

(define (number? x) (let ((x (touch x))) (%number? x)))
(define (complex? x) (number? x))
(define (real? x) (number? x))
(define (rational? x) (and (number? x) (finite? x)))
(define (exact-integer? x) (let ((x (touch x))) (%integer? x)))

(define (integer? x)
  (let ((x (touch x)))
    (or (%integer? x)
        (and (%flonum? x) (finite? x) (%fl= x (flonum-floor x))))))

(define (exact? x) (not (%flonum? (expect-number 'exact? x))))
(define (inexact? x) (%flonum? (expect-number 'inexact? x)))

(define (nan? x)
  (let ((x (expect-number 'nan? x)))
    (and (%flonum? x) (not (%fl= x x)))))

(define (finite? x)
  (let ((x (expect-number 'finite? x)))
    (or (not (%flonum? x)) (%fl= (%fl- x x) 0.0))))

(define (infinite? x)
  (let ((x (expect-number 'infinite? x)))
    (not (or (finite? x) (nan? x)))))

;;; Integer division

;; Runs BODY with A and B rebound to exact integers. The result is inexact if either was.
(define-syntax with-integers
  (syntax-rules ()
    ((_ (who a b) body)
     (let* ((a (touch a)) (b (touch b)) (operate (lambda (a b) body)))
       (if (and (%integer? a) (%integer? b))
           (operate a b)
           (let* ((a (exact (expect who integer? "an integer" a)))
                  (b (exact (expect who integer? "an integer" b))))
             (inexact (operate a b))))))))

(define-syntax define-division
  (syntax-rules ()
    ((_ (name a b) who body)
     (define (name a b)
       (with-integers ('who a b) (if (%eq? b 0) (division-by-zero 'who a) body))))))

(define (integer-remainder a b)
  (if (and (%fixnum? a) (%fixnum? b)) (%fxremainder a b) (cdr (integer-divide a b))))

(define (integer-quotient a b)
  (cond ((%eq? b -1) (integer-subtract 0 a))
        ((and (%fixnum? a) (%fixnum? b)) (%fxquotient a b))
        (else (car (integer-divide a b)))))

(define (integer-modulo a b)
  (let ((rest (integer-remainder a b)))
    (if (or (%eq? rest 0) (%eq? (integer-negative? rest) (integer-negative? b)))
        rest
        (+ rest b))))

(define-division (%quotient a b) quotient (integer-quotient a b))
(define-division (%remainder a b) remainder (integer-remainder a b))
(define-division (%modulo a b) modulo (integer-modulo a b))
(define-division (truncate-quotient a b) truncate-quotient (quotient a b))
(define-division (truncate-remainder a b) truncate-remainder (remainder a b))
(define-division (floor-quotient a b) floor-quotient (quotient (- a (modulo a b)) b))
(define-division (floor-remainder a b) floor-remainder (modulo a b))

(define (truncate/ a b) (values (truncate-quotient a b) (truncate-remainder a b)))
(define (floor/ a b) (values (floor-quotient a b) (floor-remainder a b)))

(define gcd
  (case-lambda
    ((a b)
     (with-integers ('gcd a b)
       (let euclid ((a a) (b b))
         (if (%eq? b 0) (abs a) (euclid b (remainder a b))))))
    (integers (fold gcd 0 integers))))

(define lcm
  (case-lambda
    ((a b) (with-integers ('lcm a b) (if (%eq? a 0) 0 (abs (* b (quotient a (gcd a b)))))))
    (integers (fold lcm 1 integers))))

;;; Powers and roots

(define (abs x)
  (let ((x (expect-number 'abs x)))
    (cond ((%flonum? x) (if (%fl<= x 0.0) (%fl- 0.0 x) x))
          ((integer-negative? x) (- 0 x))
          (else x))))

(define (square x)
  (let ((x (expect-number 'square x)))
    (if (%flonum? x) (%fl* x x) (* x x))))

(define (integer-power base exponent)
  (cond ((%eq? exponent 0) 1)
        ((%eq? exponent 1) base)
        ((%eq? base 2) (arithmetic-shift 1 exponent))
        ((even? exponent) (square (integer-power base (quotient exponent 2))))
        (else (* base (integer-power base (- exponent 1))))))

(define (expt base exponent)
  (let* ((base (expect-number 'expt base)) (exponent (expect-number 'expt exponent)))
    ;; As a double, a large odd exponent would be even.
    (cond ((and (%flonum? base) (%fl< base 0.0) (%integer? exponent) (odd? exponent))
           (%fl* -1.0 (expt (abs base) exponent)))
          ((or (%flonum? base) (%flonum? exponent))
           (if (and (< base 0) (finite? exponent) (not (integer? exponent)))
               (complex-result 'expt base exponent)
               (%c "double_pow" (as-flonum 'expt base) (as-flonum 'expt exponent))))
          ((>= exponent 0) (integer-power base exponent))
          ((%eq? base 0) (division-by-zero 'expt 1))
          ;; Any smaller power is as good as zero, or else is 1 or -1.
          ((< exponent -2000) (expt base (if (even? exponent) -2000 -1999)))
          (else (/ 1 (integer-power base (- 0 exponent)))))))

;; Newton's method, from above. The root of N's upper half has half the digits right already.
(define (integer-root n)
  (if (fits-flonum? n)
      (let ((root (%flonum->fixnum (%flsqrt (%fixnum->flonum n)))))
        (if (> (* root root) n) (- root 1) root))
      (let* ((shift (quotient (magnitude-bits n) 4))
             (upper (integer-root (arithmetic-shift n (* -2 shift)))))
        (let improve ((root (arithmetic-shift (+ upper 1) shift)))
          (let ((better (quotient (+ root (quotient n root)) 2)))
            (if (< better root) (improve better) root))))))

(define (exact-integer-sqrt n)
  (let ((n (touch n)))
    (if (and (%integer? n) (>= n 0))
        (let ((root (integer-root n)))
          (values root (- n (* root root))))
        (%wrong-type 'exact-integer-sqrt "a non-negative exact integer" n))))

(define (sqrt x)
  (let ((x (expect-number 'sqrt x)))
    (cond ((and (%flonum? x) (not (%fl< x 0.0))) (%flsqrt x))
          ((< x 0) (complex-result 'sqrt x))
          (else (let ((root (integer-root x)))
                  (cond ((= (* root root) x) root)
                        ((fits-flonum? root) (%flsqrt (inexact x)))
                        (else (inexact root))))))))

;;; Every number is real.

(define (complex-result who . operands)
  (apply library-error who "complex numbers are not supported, and the result is complex for"
         operands))

(define (make-rectangular x y)
  (if (zero? (expect-number 'make-rectangular y))
      (expect-number 'make-rectangular x)
      (complex-result 'make-rectangular x y)))

(define (make-polar radius turn)
  (if (zero? (expect-number 'make-polar turn))
      (expect-number 'make-polar radius)
      (complex-result 'make-polar radius turn)))

(define (real-part x) (expect-number 'real-part x))
(define (imag-part x) (expect-number 'imag-part x) 0)
(define (magnitude x) (abs (expect-number 'magnitude x)))
(define (angle x) (if (< (expect-number 'angle x) 0) (acos -1) 0))

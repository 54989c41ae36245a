;; R7RS 6.2: numbers. test_numbers.py checks large ones against Python.

(define (near? a b) (< (abs (- a b)) 1e-12))

(check (map integer? (list 3 3.0 3.5 +inf.0 (expt 10 30) 'a)) => (#t #t #f #f #t #f)
       (map rational? '(1 1.5 +inf.0 +nan.0)) => (#t #t #f #f)
       (list (exact? 1) (inexact? 1.0) (exact-integer? 1.0) (real? 1) (complex? 1.5))
       => (#t #t #f #t #t)
       (list (finite? 1e308) (infinite? -inf.0) (nan? +nan.0) (nan? 1)) => (#t #t #t #f)
       (list (< 1 2 3) (< 1 3 2) (= 1 1.0 1) (>= 3 3 2) (< +nan.0 1) (>= 1 +nan.0))
       => (#t #f #t #t #f #f)
       (let ((n (+ (expt 2 53) 1))) (list (= n (inexact n)) (> n (inexact n)))) => (#f #t)
       (list (< (expt 10 400) +inf.0) (> (- (expt 10 400)) -inf.0)) => (#t #t)
       (list (zero? -0.0) (positive? 0) (negative? -0.5) (odd? -3) (even? 4.0)) => (#t #f #t #t #t)
       (list (max 1 3 2) (max 3 2.0) (min 1 2.0) (min -1 -2)) => (3 3.0 1.0 -2)
       (list (+) (*) (+ 1 2 3) (- 5) (- 0.0) (- 10 1 2) (* 2 1.5) (/ 12 2 3) (/ 0.5))
       => (0 1 6 -5 -0.0 7 3.0 2 2.0)
       (list (abs -7) (abs -0.0) (abs -1152921504606846976)) => (7 0.0 1152921504606846976)
       (list (+ 1152921504606846975 1) (- -1152921504606846976 1) (quotient -1152921504606846976 -1))
       => (1152921504606846976 -1152921504606846977 1152921504606846976)
       (eq? (- (+ 1152921504606846975 1) 1) 1152921504606846975) => #t
       (list (all-values (floor/ -7 2)) (all-values (floor/ 7 -2)) (all-values (truncate/ -7 2)))
       => ((-4 1) (-4 -1) (-3 -1))
       (list (modulo -13 4) (remainder -13 4) (quotient -7.0 2) (modulo 13 -4.0)) => (3 -1 -3.0 -3.0)
       (list (gcd) (gcd 12 -18) (gcd 0 5) (lcm) (lcm 4 -6) (lcm 4.0 6) (lcm 0 3))
       => (0 6 5 1 12 12.0 0)
       (list (numerator 6) (denominator 6) (numerator 0.75) (denominator 0.75)) => (6 1 3.0 4.0)
       (map (lambda (f) (f -2.5)) (list floor ceiling truncate round)) => (-3.0 -2.0 -2.0 -2.0)
       (list (round 3.5) (round 7)) => (4.0 7)
       (near? (rationalize 0.3 0.1) (/ 1.0 3)) => #t
       (list (near? (exp 1) 2.718281828459045) (near? (log 8 2) 3) (near? (sin 1) 0.8414709848078965)
             (near? (cos 1) 0.5403023058681398) (near? (tan 1) 1.5574077246549023)
             (near? (asin 1) (acos 0)) (near? (atan -1 -1) (* -3 (atan 1)))
             (near? (/ (log (expt 10 400)) (log 10)) 400))
       => (#t #t #t #t #t #t #t #t)
       (list (square 5) (sqrt 16) (sqrt 2.25) (sqrt 2) (sqrt (expt 10 40)))
       => (25 4 1.5 1.4142135623730951 100000000000000000000)
       (all-values (exact-integer-sqrt 17)) => (4 1)
       (list (expt 2 10) (expt 0 0) (expt 2.0 3) (expt 4 0.5) (expt -1 1000001))
       => (1024 1 8.0 2.0 -1)
       (list (exact 3.0) (exact -1e20) (inexact 3)) => (3 -100000000000000000000 3.0)
       (list (number->string -255 16) (number->string 5 2) (number->string 0)) => ("-ff" "101" "0")
       (map number->string '(1.0 0.1 -123.456 1e21 1e20 1.5e-7 0.001 +inf.0 +nan.0 -0.0))
       => ("1.0" "0.1" "-123.456" "1.0e21" "100000000000000000000.0" "1.5e-7" "0.001" "+inf.0"
           "+nan.0" "-0.0")
       (map string->number '("12" "-1e2" ".5" "1." "#xFf" "#e1.5e1" "#i#b11" "6/3" "-inf.0" "+7"))
       => (12 -100.0 0.5 1.0 255 15 3.0 2 -inf.0 7)
       (string->number "ff" 16) => 255
       (map string->number '("" "-" "." "1e" "1x" "#x#x1" "--1" "1 " "e1" "inf.0" "1/0"))
       => (#f #f #f #f #f #f #f #f #f #f #f))

;;; Where Beaver, which has no ratios and no complex numbers, goes its own way.
(check (list (/ 1 4) (expt 2 -2) (string->number "1/8")) => (0.25 0.25 0.125)
       (/ (expt 10 400) (* 4 (expt 10 400))) => 0.25
       (map string->number '("1e999999999999999999999" "1e-999999999999999999999")) => (+inf.0 0.0))

(check-errors ((sqrt -4) "sqrt" "complex" "-4")
              ((make-rectangular 1 2) "complex")
              ((exact 1.5) "exact" "1.5")
              ((/ 7 0) "division by zero")
              ((modulo (expt 10 30) 0) "modulo" "division by zero"))

(finish)

;; Big integers: digits of pi from Machin's formula, and a factorial in decimal.
(define (arctangent-of-inverse n one)
  (let add ((power (quotient one n)) (k 1) (sign 1) (sum 0))
    (if (= power 0)
        sum
        (add (quotient power (* n n)) (+ k 2) (- sign) (+ sum (* sign (quotient power k)))))))

(define (pi digits)
  (let ((one (expt 10 digits)))
    (* 4 (- (* 4 (arctangent-of-inverse 5 one)) (arctangent-of-inverse 239 one)))))

(define (product low high)
  (if (= low high)
      low
      (let ((middle (quotient (+ low high) 2)))
        (* (product low middle) (product (+ middle 1) high)))))

(measure 'bignums
         (lambda ()
           (+ (remainder (quotient (pi 8000) 1000000) 1000000)
              (string-length (number->string (product 1 10000))))))

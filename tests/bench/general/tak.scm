;; Takeuchi's function and Ackermann's: calls, shallow and deep.
(define (tak x y z)
  (if (< y x) (tak (tak (- x 1) y z) (tak (- y 1) z x) (tak (- z 1) x y)) z))

(define (ackermann m n)
  (cond ((= m 0) (+ n 1))
        ((= n 0) (ackermann (- m 1) 1))
        (else (ackermann (- m 1) (ackermann m (- n 1))))))

(measure 'tak (lambda () (+ (tak 28 18 9) (ackermann 3 8))))

#!call-by-future
;; fib as it stands, with every argument a future.
(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))

(measure 'by-future (lambda () (touch (fib 35))))

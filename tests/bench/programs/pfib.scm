;; fib with a future for each call that recurs.
(define (pfib n) (if (< n 2) n (+ (future (pfib (- n 1))) (pfib (- n 2)))))

(measure-each 'future 3524577 (lambda () (pfib 32)))
(measure 'pfib (lambda () (pfib 35)))

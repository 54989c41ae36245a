#!call-by-need
;; An argument is evaluated when it is first touched, and not before.

(define (same x) x)
(define (first a b) a)

(define (ignore-arithmetic x) (first 'fine (+ x 1)))
(check '(fine fine) (list (ignore-arithmetic 1) (ignore-arithmetic 'a)))

(define counter 0)
(define held (same (+ counter 1)))
(set! counter 10)
(check 11 held)
(set! counter 20)
(check 11 held)

;; The thunk stops in the middle, so a real process takes over its future.
(define slow (same (begin (sleep-ms 1) (set! counter (touch (+ counter 1))) 'slept)))
(check '(slept slept) (list slow slow))
(check 21 counter)

(define failing (same (raise 'broken)))
(check '(broken broken) (list (raised-by (lambda () (touch failing)))
                              (raised-by (lambda () (touch failing)))))

(define (sum n total) (if (= n 0) total (sum (- n 1) (same (+ total n)))))
(check 200010000 (sum 20000 0))

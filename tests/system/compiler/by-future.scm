#!call-by-future
;; An implicit future is left out only where no program can tell.

(define (same x) x)
(define (first a b) a)
(define never (make-placeholder))

(define (ignore-arithmetic x) (first 'fine (* 2 (+ x 1))))
(check '(fine fine fine)
       (list (ignore-arithmetic 1) (ignore-arithmetic 'a) (ignore-arithmetic never)))
(define (ignore-car x) (first 'fine (car x)))
(check '(fine fine) (list (ignore-car 1) (ignore-car never)))
(check 'fine (first 'fine (list (car 1) (touch never))))

(define (next n) (same (+ n 1)))
(check '(2 2.5 1152921504606846976) (list (next 1) (next 1.5) (next 1152921504606846975)))

;; The second operand must start, or the first never ends.
(define (rendezvous gate) (+ (car gate) (begin (determine! gate '(1)) 2)))
(check 3 (rendezvous (make-placeholder)))

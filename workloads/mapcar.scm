#!call-by-future
;; The obvious mapcar is a parallel pipeline, even past an element that never ends.

(define (mapcar f items)
  (if (null? items)
      '()
      (cons (f (car items)) (mapcar f (cdr items)))))

(define (from n) (cons n (from (+ n 1))))
(define (bottom) (bottom))
(define (say . items) (for-each display items) (newline))

(define (collatz-steps n)
  (cond ((= n 1) 0)
        ((even? n) (+ 1 (collatz-steps (quotient n 2))))
        (else (+ 1 (collatz-steps (+ (* 3 n) 1))))))

;; 0 never reaches 1, so the first of these is never known. The others do not wait for it.
(define steps (mapcar (lambda (n) (if (= n 0) (bottom) (collatz-steps n))) (from 0)))

(say "Collatz steps from 1 to 10 are " (take (cdr steps) 10))
(say "from 27: " (list-ref steps 27) " steps")
(say "from 0 is " (if (done? (car steps)) "known" "still being worked on"))

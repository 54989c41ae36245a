;; Under sched=steal, with speculation=0 and gc_stress=1: the oldest process in the queue is one
;; that is held as soon as it is picked, and the newest spins. The others must still have turns.
(define (refused)
  (guard (e ((memory-error? e) -778)) (vector-ref (make-vector (expt 2 36)) 0)))
(define (a) (either (refused) (spin)))
(define (b) (+ (future (through-class '(fifo 16) 89 963)) (through-class '(rr 3) 25 -392)))
(define (difference) (call-by-future (apply - (list (a) (b)))))
(torture 6 #f `((1 -1349 ,(lambda () (through-reentry (through-class '(rr 3) 127 (difference)))))))

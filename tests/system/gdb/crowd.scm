;;; A hundred thousand waiting processes, and one more at the far end of their list.

(define gate (make-placeholder))
(define (wait i) (+ i gate))
(define crowd
  (let more ((i 0) (all (list (future (* 2 gate)))))                    ; last
    (if (= i 100000) all (more (+ i 1) (cons (future (wait i)) all))))) ; each

(define (ready) (display ""))
(set! ready ready)
(ready)

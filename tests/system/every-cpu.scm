;; Prints the number of CPUs, once each has run, the timer has rung and memory has been collected.

(define seen (make-vector (cpu-count) #f))

(define (look)
  (vector-set! seen (current-cpu) #t)
  (when (memq #f (vector->list seen)) (look)))

(for-each touch (map (lambda (_) (spawn look)) (vector->list seen)))
(sleep-ms 1)
(collect-garbage)
(display (cpu-count))

;; The bytes that a waiting process takes.
(define (live-bytes) (collect-garbage) (stat 'live-bytes))

(define count 100000)
(define waiters (make-vector count #f))

(let ((gate (make-placeholder)) (before (live-bytes)))
  (do ((i 0 (+ i 1))) ((= i count)) (vector-set! waiters i (future (touch gate))))
  (sleep-ms 200)
  (let ((bytes (- (live-bytes) before)))
    (determine! gate 1)
    (report 'waiting (quotient bytes count) (fold + 0 (vector->list waiters)))))

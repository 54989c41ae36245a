;; What a spawn, a wake-up and a scheduling decision cost among as many processes as the argument
;; says, and what one more level of offspring costs at that depth. Each is done a million times.
(define count (string->number (cadr (command-line))))
(define total 1000000)
(define processes (make-vector count #f))

(define (start-all! thunk)
  (do ((i 0 (+ i 1))) ((= i count)) (vector-set! processes i (future (thunk)))))

(define (sum-all)
  (do ((i 0 (+ i 1)) (sum 0 (+ sum (vector-ref processes i)))) ((= i count) sum)))

(define (elapsed thunk)
  (let ((start (current-jiffy)))
    (thunk)
    (- (current-jiffy) start)))

(define (spawn-and-wake rounds spawning waking sum)
  (if (= rounds 0)
      (begin (report 'spawn (/ spawning (inexact total)) sum)
             (report 'wake (/ waking (inexact total)) sum))
      (let* ((gate (make-placeholder))
             (spawned (elapsed (lambda () (start-all! (lambda () (touch gate))))))
             (woken (elapsed (lambda () (determine! gate 1) (sum-all)))))
        (spawn-and-wake (- rounds 1) (+ spawning spawned) (+ waking woken) (+ sum (sum-all))))))

(define (sum-of-rounds thunk)
  (do ((done 0 (+ done count)) (sum 0 (+ sum (thunk)))) ((= done total) sum)))

(define (nest depth)
  (if (= depth 0) 0 (+ 1 (future (begin (sleep-ms 0) (nest (- depth 1)))))))

(spawn-and-wake (quotient total count) 0 0 0)

;; Each process is chosen three times: when the gate opens, and after each of two yields.
(measure-each 'decide (* 3 total)
              (lambda ()
                (sum-of-rounds
                 (lambda ()
                   (let ((gate (make-placeholder)))
                     (start-all! (lambda () (touch gate) (sleep-ms 0) (sleep-ms 0) 1))
                     (determine! gate #t)
                     (sum-all))))))

(measure-each 'level total (lambda () (sum-of-rounds (lambda () (nest count)))))

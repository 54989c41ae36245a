;; What a spawn, a wake-up and a scheduling decision cost among as many processes as the argument
;; says, and what one more level of offspring costs at that depth.
(define count (string->number (cadr (command-line))))
(define total (max count 50000))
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
      (begin (report 'spawn (/ spawning (inexact total)) (= sum total))
             (report 'wake (/ waking (inexact total)) (= sum total)))
      (let* ((gate (make-placeholder))
             (spawned (elapsed (lambda () (start-all! (lambda () (touch gate))))))
             (woken (elapsed (lambda () (determine! gate 1) (sum-all)))))
        (spawn-and-wake (- rounds 1) (+ spawning spawned) (+ waking woken) (+ sum (sum-all))))))

(define (sum-of-rounds thunk)
  (do ((done 0 (+ done count)) (sum 0 (+ sum (thunk)))) ((= done total) (= sum total))))

(define (nest depth)
  (if (= depth 0) 0 (+ 1 (future (begin (sleep-ms 0) (nest (- depth 1)))))))

(spawn-and-wake (quotient total count) 0 0 0)

;; Each process is chosen twice: when the gate opens, and after it yields.
(measure-each 'decide (* 2 total)
              (lambda ()
                (sum-of-rounds
                 (lambda ()
                   (let ((gate (make-placeholder)))
                     (start-all! (lambda () (touch gate) (sleep-ms 0) 1))
                     (determine! gate #t)
                     (sum-all))))))

(measure-each 'level total (lambda () (sum-of-rounds (lambda () (nest count)))))

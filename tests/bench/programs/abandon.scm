;; A program's speed from 100 ms after it abandons 1,000 spinning processes, in percent.
(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
(define (spin) (spin))

(define (time-for-work)
  (let ((start (current-jiffy)))
    (fib 33)
    (- (current-jiffy) start)))

(time-for-work)

(let ((alone (time-for-work))
      (spinners (map (lambda (i) (future (spin))) (iota 1000))))
  (let* ((started (length spinners)) (deadline (+ (current-jiffy) 100000000)))
    (do () ((>= (current-jiffy) deadline)) (fib 10))
    (report 'abandon (/ (* 100. alone) (time-for-work)) (fib 30))))

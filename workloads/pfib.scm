;; Fibonacci with a future for every call: what a future costs, and what more CPUs give.

(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
(define (pfib n) (if (< n 2) n (+ (future (pfib (- n 1))) (pfib (- n 2)))))

(define (say . items) (for-each display items) (newline))

(define (timed name f n)
  (let* ((start (current-jiffy))
         (answer (touch (f n)))
         (ms (quotient (- (current-jiffy) start) 1000000)))
    (say name ": " ms " ms")
    answer))

(define n (if (null? (cdr (command-line))) 32 (string->number (cadr (command-line)))))
(define all-cpus (cpu-count))

(say "fib " n " is " (timed "without futures" fib n))
(limit-cpus! 1)
(timed "futures on one CPU" pfib n)
(limit-cpus! all-cpus)
(say "pfib " n " is " (timed "futures on every CPU" pfib n))

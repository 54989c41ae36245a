;; The paper's warning: busy waiting hides from the system who needs what.
;;
;; A process that waits on a future lends it effort, and is the reason it is alive. One that
;; polls a mailbox competes with the worker it waits for; and since the mailbox does not lead to
;; the worker, something else must keep that alive, whether its answer is still wanted or not.

(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))

(define (ask-by-future job)
  (touch (future (job))))

(define workers '())                    ; their parent's hold on them

(define (ask-by-polling job)
  (let ((mailbox (vector #f)))
    (set! workers (cons (future (vector-set! mailbox 0 (job))) workers))
    (let poll () (or (vector-ref mailbox 0) (poll)))))

(define (say . items) (for-each display items) (newline))

(define (try name ask)
  (let ((start (current-jiffy)))
    (ask (lambda () (fib 32)))
    (say name ", time to an answer: " (quotient (- (current-jiffy) start) 1000000) " ms"))
  ;; Now ask for something that takes ages, and lose interest.
  (either (ask (lambda () (fib 100))) (sleep-ms 50))
  (collect-garbage)
  (say name ", still working for nobody: " (- (process-count) 1) " processes"))

(limit-cpus! 1)
(try "waiting" ask-by-future)
(try "polling" ask-by-polling)

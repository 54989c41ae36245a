;;; The search loses the race, and yet is never reclaimed. docs/debugging.md finds out why.

(define-record-type attempt (make-attempt name result) attempt?
  (name attempt-name)
  (result attempt-result))

(define history '())

(define (try name thunk)
  (let ((result (future (thunk))))
    (set! history (cons (make-attempt name result) history))
    result))

(define (search n) (if (= (* n n) 2) n (search (+ n 1))))
(define (guess) (sleep-ms 20) 1.414)
(define (report answer) (display answer) (newline))

(let ((exact (try "exact" (lambda () (search 0))))
      (rough (try "rough" guess)))
  (let ((answer (either exact rough)))
    (collect-garbage)
    (report answer)
    (collect-garbage)))

;;; A machine in a known state, which then calls (checkpoint).
;;; Tests find lines by the comments that end them.

(define-record-type <job> (make-job name result) job? (name job-name) (result job-result))

(define gate (make-placeholder))
(define guard-post (make-serializer))

(define (spin n) (spin (if (< n 1000) (+ n 1) 0)))
(define (nap) (sleep-ms 1000000) 'rested)                               ; nap
(define (descend n label)
  (if (= n 0)
      (+ 1 gate)                                                        ; bottom
      (cons label (descend (- n 1) label))))                            ; descent

(define sleeper (future (list (nap))))
(define spinner (future (spin 0)))
(define deep (future (descend 500 "rung")))                             ; deep
(define lender (future (+ 1 sleeper)))
(define racer (future (either (nap) (touch gate))))
(define holder (future (with-serializer guard-post nap)))
(sleep-ms 1)
(define queuer (future (with-serializer guard-post nap)))
(define daemon (spawn nap))
(define jobs (list 'a 'b 'c (vector 0 (make-job "hidden" (future (* 2 gate))))))  ; hidden

(define sample
  (list 1 -2 2.5 "é\n" #\a #\space 'symbol (vector #t #f '()) (bytevector 1 2) (cons 1 2)
        (- (expt 10 30)) car nap (make-job "x" 3)))
(define ring (let ((r (list 1 2))) (set-cdr! (cdr r) r) r))

(define (checkpoint a b c d e f) (display "") (list a b c d e f))
(set! checkpoint checkpoint)            ; so that it is not inlined
(define (climb n)
  (if (= n 0)
      (length (checkpoint 1 "two" 'three 4.5 '(5) #\6))                 ; summit
      (+ 1 (climb (- n 1)))))                                           ; slope

(define (settle) (sleep-ms 8) (collect-garbage) (sleep-ms 8))
(settle)
(climb 2)

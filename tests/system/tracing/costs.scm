;; Loops that are little else than traced events. Each prints how long it took, which under
;; --deterministic is a count of instructions.

(define (repeat n thunk) (when (> n 0) (thunk) (repeat (- n 1) thunk)))

(define (measure name thunk)
  (collect-garbage)
  (let ((start (current-jiffy)))
    (thunk)
    (let ((spent (- (current-jiffy) start)))
      (for-each display (list name " " spent "\n")))))

(define (pfib n) (if (< n 2) n (+ (future (pfib (- n 1))) (pfib (- n 2)))))
(measure "pfib" (lambda () (pfib 27)))

;; Each round makes a process, waits for it, lends to it, and sees it finish.
(measure "spawn" (lambda () (repeat 10000 (lambda () (touch (spawn (lambda () 1)))))))

;; Kept short: where the ticks and cycles fall decides how many losers run.
(measure "race" (lambda () (repeat 2000 (lambda () (touch (either 1 2))))))

;; Two processes wake each other through placeholders.
(define (volley n theirs)
  (when (> n 0)
    (let ((next (make-placeholder)))
      (determine! theirs (list next))
      (volley (- n 1) (car (touch next))))))

(measure "hand-off"
         (lambda ()
           (let ((first (make-placeholder)))
             (spawn (lambda () (volley 10000 (car (touch first)))))
             (volley 10000 first))))

(define gate (make-placeholder))
(define waiters (map (lambda (i) (spawn (lambda () (touch gate)))) (iota 5000)))
(sleep-ms 20)
(measure "survive" (lambda () (repeat 5 collect-garbage)))

;;; After known.scm: drops a process, calls (dropped), and then collects for ever.

(define doomed (future (- gate)))
(settle)
(define (dropped) (display ""))
(set! dropped dropped)
(let () (set! doomed #f) (dropped))
(let forever () (collect-garbage) (forever))

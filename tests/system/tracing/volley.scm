;; Two processes hand the CPU to each other. The argument is the number of turns.

(define (volley n theirs)
  (when (> n 0)
    (let ((next (make-placeholder)))
      (determine! theirs (list next))
      (volley (- n 1) (car (touch next))))))

(let ((rounds (quotient (string->number (cadr (command-line))) 2))
      (first (make-placeholder)))
  (spawn (lambda () (volley rounds (car (touch first)))))
  (volley rounds first))

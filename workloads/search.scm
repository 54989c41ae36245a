;; Nondeterministic search: follow every branch at once, although most of them never end.
;;
;; From 1, reach a number by doubling and by taking away 3. Nothing prunes the tree, so a
;; depth-first search would double for ever. Here each choice is an either, and as soon as one
;; path arrives, the rest of the tree is garbage.

(define (reach target n path)
  (if (= n target)
      (reverse (cons n path))
      (either (reach target (* n 2) (cons n path))
              (reach target (- n 3) (cons n path)))))

(define (stat name) (cdr (assq name (kernel-stats))))
(define (say . items) (for-each display items) (newline))

(define start (current-jiffy))

(for-each (lambda (target) (say "a way to " target " is " (reach target 1 '())))
          '(10 49 100))

(say "time: " (quotient (- (current-jiffy) start) 1000000) " ms")
(say "created: " (stat 'processes-created) " processes")
(collect-garbage)
(say "left afterwards: " (process-count) " processes")

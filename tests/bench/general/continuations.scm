;; call/cc for early exits, through dynamic-wind, and for a generator that is entered again.
(define (first-above limit items)
  (call/cc (lambda (return)
             (for-each (lambda (item) (when (> item limit) (return item))) items)
             0)))

(define exits 0)

(define (guarded thunk)
  (call/cc (lambda (leave)
             (dynamic-wind (lambda () #f)
                           (lambda () (leave (thunk)))
                           (lambda () (set! exits (+ exits 1)))))))

;; Gives each leaf of a tree in turn, and then #f.
(define (leaf-generator tree)
  (define consumer #f)
  (define (walk tree)
    (cond ((pair? tree) (walk (car tree)) (walk (cdr tree)))
          (else (call/cc (lambda (here) (set! resume here) (consumer tree))))))
  (define resume (lambda (nothing) (walk tree) (consumer #f)))
  (lambda () (call/cc (lambda (here) (set! consumer here) (resume #f)))))

(define (tree depth) (if (= depth 0) 1 (cons (tree (- depth 1)) (tree (- depth 1)))))

(define (sum-of next)
  (let add ((sum 0))
    (let ((leaf (next)))
      (if leaf (add (+ sum leaf)) sum))))

(measure 'continuations
         (lambda ()
           (+ (repeat 200000 (lambda () (first-above 3 '(1 2 3 4 5))))
              (repeat 50000 (lambda () (guarded (lambda () 1))))
              (sum-of (leaf-generator (tree 17))))))

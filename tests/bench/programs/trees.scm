;; Short-lived trees, beside 8 MiB that stays.
(define (tree depth)
  (if (= depth 0) (cons '() '()) (cons (tree (- depth 1)) (tree (- depth 1)))))

(define (size tree) (if (null? (car tree)) 1 (+ 1 (size (car tree)) (size (cdr tree)))))

(let ((kept (tree 18)))
  (measure 'trees (lambda () (repeat 200 (lambda () (size (tree 14))))))
  (size kept))

;; Allocation on every CPU, beside 8 MiB that stays.
(define (tree depth)
  (if (= depth 0) (cons '() '()) (cons (tree (- depth 1)) (tree (- depth 1)))))

(define (size tree) (if (null? (car tree)) 1 (+ 1 (size (car tree)) (size (cdr tree)))))

(define (forest count)
  (if (= count 1)
      (size (tree 14))
      (+ (future (forest (quotient count 2))) (forest (quotient count 2)))))

(let ((kept (tree 18)))
  (measure 'ptrees (lambda () (forest 1024)))
  (size kept))

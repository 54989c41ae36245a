;; Merge sort of a list, by a comparison that is passed in.
(define (random-list count seed)
  (if (= count 0)
      '()
      (cons seed (random-list (- count 1) (modulo (* seed 48271) 2147483647)))))

(define (merge-lists less? a b)
  (cond ((null? a) b)
        ((null? b) a)
        ((less? (car b) (car a)) (cons (car b) (merge-lists less? a (cdr b))))
        (else (cons (car a) (merge-lists less? (cdr a) b)))))

(define (split items left right)
  (if (null? items) (values left right) (split (cdr items) right (cons (car items) left))))

(define (merge-sort less? items)
  (if (or (null? items) (null? (cdr items)))
      items
      (let-values (((left right) (split items '() '())))
        (merge-lists less? (merge-sort less? left) (merge-sort less? right)))))

(measure 'sort
         (lambda () (repeat 10 (lambda () (list-ref (merge-sort < (random-list 20000 1)) 10000)))))

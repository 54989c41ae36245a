;; The longest that it takes to make a small tree, while 64 MiB of them are alive.
(define (tree depth)
  (if (= depth 0) (cons '() '()) (cons (tree (- depth 1)) (tree (- depth 1)))))

(define (size tree) (if (null? (car tree)) 1 (+ 1 (size (car tree)) (size (cdr tree)))))

(define ring (make-vector 2000 #f))

(define (time-to-replace index)
  (let ((start (current-jiffy)))
    (vector-set! ring index (tree 10))
    (- (current-jiffy) start)))

(do ((i 0 (+ i 1)) (longest 0 (max longest (time-to-replace (remainder i 2000)))))
    ((= i 8000) (report 'stall (/ longest 1e6) (size (vector-ref ring 0)))))

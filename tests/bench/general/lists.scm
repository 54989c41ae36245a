;; Permutations, with the library's map, append, apply and assoc.
(define (without item items)
  (cond ((null? items) '())
        ((eqv? (car items) item) (cdr items))
        (else (cons (car items) (without item (cdr items))))))

(define (permutations items)
  (if (null? items)
      '(())
      (apply append
             (map (lambda (first)
                    (map (lambda (rest) (cons first rest)) (permutations (without first items))))
                  items))))

(define weights '((1 . 3) (2 . 1) (3 . 4) (4 . 1) (5 . 5) (6 . 9) (7 . 2) (8 . 6)))

(define (score permutation)
  (+ (cdr (assv (car (reverse permutation)) weights)) (length (memv 4 permutation))))

(define (total)
  (let ((sum 0))
    (for-each (lambda (permutation) (set! sum (+ sum (score permutation))))
              (permutations (map car weights)))
    sum))

(measure 'lists (lambda () (repeat 8 total)))

;;; A stable merge sort, for lists and vectors.

;; Relinks two sorted, non-empty lists into one. On a tie, A's item goes first.
(define (merge-runs! less? a b)
  (let ((head (cons #f '())))
    (let loop ((last head) (a a) (b b))
      (cond ((less? (car b) (car a))
             (set-cdr! last b)
             (if (null? (cdr b)) (set-cdr! b a) (loop b a (cdr b))))
            (else
             (set-cdr! last a)
             (if (null? (cdr a)) (set-cdr! a b) (loop a (cdr a) b)))))
    (cdr head)))

;; A new list of the items of a vector from START to END, sorted.
(define (sorted-run less? items start end)
  (case (- end start)
    ((0) '())
    ((1) (list (vector-ref items start)))
    ((2) (let ((a (vector-ref items start)) (b (vector-ref items (+ start 1))))
           (if (less? b a) (list b a) (list a b))))
    (else (let* ((middle (quotient (+ start end) 2))
                 (front (sorted-run less? items start middle)))
            (merge-runs! less? front (sorted-run less? items middle end))))))

(define (sort-sequence who items less?)
  (let ((less? (expect-procedure who less?)))
    (cond ((vector? items) (list->vector (sorted-run less? items 0 (vector-length items))))
          ((list? items)
           (let ((items (list->vector items)))
             (sorted-run less? items 0 (vector-length items))))
          (else (%wrong-type who "a list or a vector" (touch items))))))

(define (sort items less?) (sort-sequence 'sort items less?))
(define (list-sort less? items) (sort-sequence 'list-sort items less?))
(define (vector-sort less? items) (sort-sequence 'vector-sort items less?))

;; A vector is sorted in place. Of a list, use only the result.
(define (sort! items less?)
  (let ((sorted (sort-sequence 'sort! items less?)))
    (if (vector? items)
        (begin (vector-copy! items 0 sorted) items)
        sorted)))

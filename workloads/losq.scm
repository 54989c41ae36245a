#!call-by-future
;; The paper's endless list of squares, built eagerly from nothing but lambda.
;;
;; Every argument is a future, so losq runs ahead of its reader for ever. Each square is one
;; generation further down and gets half the effort, until a reader waits for it and lends its own.

(define (cons x y) (lambda (z) (if (eq? z 'car) x y)))
(define (car x) (x 'car))
(define (cdr x) (x 'cdr))

(define (losq x) (cons (* x x) (losq (+ x 1))))
(define list-of-squares (losq 0))

(define (nth items n) (if (= n 0) (car items) (nth (cdr items) (- n 1))))
(define (say . items) (for-each display items) (newline))

(say "the first ten are " (map (lambda (n) (nth list-of-squares n)) (iota 10)))
(say "square 10000 is " (nth list-of-squares 10000))

;; Nothing stops it but becoming unreachable. The count is defined first because, as an
;; argument, it would be a process itself.
(set! list-of-squares #f)
(collect-garbage)
(define left (process-count))
(say "left once the list is dropped: " left " processes")

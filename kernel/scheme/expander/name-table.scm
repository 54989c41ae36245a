;;; Tables keyed by symbol, which several processes may use at once.
;;;
;;; A table is a digital search tree on the symbols' hashes. It grows only by a compare-and-swap
;;; at a leaf and is never rebuilt, so it needs no lock, and an empty one is a single node.
;;; A node is #(left right symbol value).

(define (make-name-table) (vector #f #f #f #f))

(define (name-node-value node) (vector-ref node 3))
(define (set-name-node-value! node value) (vector-set! node 3 value))

(define (name-table-ref table name)
  (let descend ((node table) (bits (%symbol-hash name)))
    (cond ((not node) #f)
          ((eq? (vector-ref node 2) name) (name-node-value node))
          (else (descend (vector-ref node (remainder bits 2)) (quotient bits 2))))))

;; NAME's node, which is made with VALUE if there is none.
(define (name-table-node! table name value)
  (let descend ((node table) (bits (%symbol-hash name)))
    (let ((side (remainder bits 2)))
      (cond ((eq? (vector-ref node 2) name) node)
            ((vector-ref node side) => (lambda (child) (descend child (quotient bits 2))))
            (else (%slot-cas! node side #f (vector #f #f name value))
                  (descend node bits))))))

(define (name-table-set! table name value)
  (set-name-node-value! (name-table-node! table name value) value))

;; A persistent balanced tree of records, with mutable counts.
(define-record-type node (make-node key count height left right) node?
  (key node-key)
  (count node-count set-node-count!)
  (height node-height)
  (left node-left)
  (right node-right))

(define (height tree) (if (node? tree) (node-height tree) 0))

(define (join top left right)
  (make-node (node-key top) (node-count top) (+ 1 (max (height left) (height right))) left right))

(define (balance top left right)
  (cond ((> (height left) (+ (height right) 1))
         (let ((outer (node-left left)) (inner (node-right left)))
           (if (>= (height outer) (height inner))
               (join left outer (join top inner right))
               (join inner (join left outer (node-left inner))
                     (join top (node-right inner) right)))))
        ((> (height right) (+ (height left) 1))
         (let ((outer (node-right right)) (inner (node-left right)))
           (if (>= (height outer) (height inner))
               (join right (join top left inner) outer)
               (join inner (join top left (node-left inner))
                     (join right (node-right inner) outer)))))
        (else (join top left right))))

(define (insert tree key)
  (cond ((not tree) (make-node key 1 1 #f #f))
        ((< key (node-key tree)) (balance tree (insert (node-left tree) key) (node-right tree)))
        ((> key (node-key tree)) (balance tree (node-left tree) (insert (node-right tree) key)))
        (else (set-node-count! tree (+ (node-count tree) 1))
              tree)))

(define (weight tree)
  (if tree
      (+ (* (node-count tree) (node-height tree)) (weight (node-left tree))
         (weight (node-right tree)))
      0))

(measure 'records
         (lambda ()
           (do ((i 0 (+ i 1))
                (seed 1 (modulo (* seed 48271) 2147483647))
                (tree #f (insert tree (remainder seed 20000))))
               ((= i 150000) (weight tree)))))

;;; eqv? and equal?, and the other equivalences.

(define (%eqv a b)
  (let ((a (touch a)) (b (touch b)))
    (cond ((%eq? a b) #t)
          ((%flonum? a) (and (%flonum? b) (same-flonum? a b)))
          ((%bignum? a) (and (%bignum? b) (%eq? (integer-compare a b) 0)))
          (else #f))))

;; Zeros differ by their sign, and all NaNs are the same.
(define (same-flonum? a b)
  (if (%fl= a b)
      (or (not (%fl= a 0.0)) (%fl= (%fl/ 1.0 a) (%fl/ 1.0 b)))
      (not (or (%fl= a a) (%fl= b b)))))

(define-comparison (boolean=? a b)
  (%eq? (expect 'boolean=? boolean? "a boolean" a) (expect 'boolean=? boolean? "a boolean" b)))

(define-comparison (symbol=? a b)
  (%eq? (expect 'symbol=? symbol? "a symbol" a) (expect 'symbol=? symbol? "a symbol" b)))

;; A and B are touched, and A is neither a pair nor a vector.
(define (equal-leaves? a b)
  (cond ((%fixnum? a) (%eq? a b))
        ((string? a) (and (string? b) (same-characters? a b)))
        ((bytevector? a) (and (bytevector? b) (same-bytes? a b)))
        (else (eqv? a b))))

;; Finding a cycle without a table (Brent). A walk that never ends goes down a path that repeats.
;; So remember the node at each depth that is a power of two, and watch for it further down.
(define-syntax landmark-at
  (syntax-rules ()
    ((_ depth here landmark) (if (%eq? (%fxand depth (%fx- depth 1)) 0) here landmark))))

(define (equal? a b)
  (let ((verdict (compare-trees a b #f #f 1)))
    (if (boolean? verdict)
        verdict
        (equal-graphs? a b))))

;; #t, #f, or the symbol cyclic.
(define (compare-trees a b landmark-a landmark-b depth)
  (let ((a (touch a)) (b (touch b)))
    (cond ((%eq? a b) #t)
          ((and (%eq? a landmark-a) (%eq? b landmark-b)) 'cyclic)
          ((pair? a)
           (and (pair? b)
                (let* ((landmark-a (landmark-at depth a landmark-a))
                       (landmark-b (landmark-at depth b landmark-b))
                       (depth (%fx+ depth 1))
                       (verdict (or (%eq? (touch (car a)) (car b))
                                    (compare-trees (car a) (car b) landmark-a landmark-b depth))))
                  (if (%eq? verdict #t)
                      (compare-trees (cdr a) (cdr b) landmark-a landmark-b depth)
                      verdict))))
          ((vector? a)
           (and (vector? b)
                (%eq? (vector-length a) (vector-length b))
                (compare-elements a b (landmark-at depth a landmark-a)
                                  (landmark-at depth b landmark-b) (%fx+ depth 1))))
          (else (equal-leaves? a b)))))

(define (compare-elements a b landmark-a landmark-b depth)
  (let loop ((i 0))
    (or (%eq? i (vector-length a))
        (let ((verdict (compare-trees (%slot a i) (%slot b i) landmark-a landmark-b depth)))
          (if (%eq? verdict #t) (loop (%fx+ i 1)) verdict)))))

;; For data with cycles. Two nodes are taken to be equal from the moment their comparison
;; begins; the classes of nodes so taken are a union-find forest.
(define (equal-graphs? a b)
  (define parents (make-hash-table eq?))
  (define (representative node)
    (let ((parent (hash-table-ref/default parents node #f)))
      (if parent
          (let ((root (representative parent)))
            (hash-table-set! parents node root)
            root)
          node)))
  (define (already-joined? a b)
    (let ((a (representative a)) (b (representative b)))
      (or (eq? a b)
          (begin (hash-table-set! parents a b) #f))))
  (let same? ((a a) (b b))
    (cond ((pair? a)
           (and (pair? b)
                (or (already-joined? a b)
                    (and (same? (car a) (car b)) (same? (cdr a) (cdr b))))))
          ((vector? a)
           (and (vector? b)
                (= (vector-length a) (vector-length b))
                (or (already-joined? a b)
                    (every same? (vector->list a) (vector->list b)))))
          (else (equal-leaves? (touch a) (touch b))))))

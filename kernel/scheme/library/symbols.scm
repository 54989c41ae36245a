;;; Symbols (R7RS section 6.5).
;;;
;;; Those that the image mentions are in its constant table. The rest are in a trie that holds
;;; them weakly, so they are collected like anything else. A node is a vector, chosen into by four
;;; bits of the hash; each slot holds a node, or a short list of weak references. A slot is only
;;; ever replaced whole, by compare-and-swap, so no process waits for another.

(define symbol-trie (make-vector 16 '()))

(define longest-symbol-bucket 4)

(define (%symbol-hash symbol) (%slot symbol 1))

;; The image's builder computes the same.
(define (hash-name name)
  (let loop ((i 0) (hash 5381))
    (if (%fx= i (string-length name))
        hash
        (loop (%fx+ i 1) (%fxand (%fx+ (%fx* hash 33) (%u32-ref name i)) #xffffffff)))))

(define (symbol->string symbol)
  (let ((name (%slot (expect 'symbol->string symbol? "a symbol" symbol) 0)))
    (if (%mutable? name) (string-copy name) name)))

(define (string->symbol name)
  (let* ((name (string-copy (expect-string 'string->symbol name)))
         (hash (hash-name name))
         (table (%static-symbols)))
    (let search ((symbols (vector-ref table (%fxremainder hash (vector-length table)))))
      (cond ((null? symbols) (intern symbol-trie 0 name hash))
            ((named? (car symbols) name hash) (car symbols))
            (else (search (cdr symbols)))))))

(define (named? symbol name hash)
  (and (%eq? (%symbol-hash symbol) hash) (string=? (%slot symbol 0) name)))

(define (trie-index hash shift) (%fxand (%fxsar hash shift) 15))

(define (intern node shift name hash)
  (let* ((index (trie-index hash shift)) (bucket (%slot node index)))
    (if (vector? bucket)
        (intern bucket (%fx+ shift 4) name hash)
        (let search ((rest bucket) (living '()))
          (if (pair? rest)
              (let ((symbol (%c "scheme_weak_target" (car rest))))
                (cond ((not symbol) (search (cdr rest) living))
                      ((named? symbol name hash) symbol)
                      (else (search (cdr rest) (cons symbol living)))))
              (let ((symbol (%object 'symbol name hash)))
                (if (%slot-cas! node index bucket (make-bucket (cons symbol living) (%fx+ shift 4)))
                    symbol
                    (intern node shift name hash))))))))

(define (make-bucket symbols shift)
  (define (weakly symbol) (%c "scheme_make_weak" symbol))
  (if (or (<= (length symbols) longest-symbol-bucket) (%fx>= shift 32))
      (map weakly symbols)
      (let ((node (make-vector 16 '())))
        (for-each (lambda (symbol)
                    (let ((index (trie-index (%symbol-hash symbol) shift)))
                      (vector-set! node index (cons (weakly symbol) (vector-ref node index)))))
                  symbols)
        node)))

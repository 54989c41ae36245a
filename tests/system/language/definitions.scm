;; 100,000 definitions, each with new code and new symbols, of which only the last can be reached.

(define (define-many from to)
  (do ((i from (+ i 1))) ((= i to))
    (let ((name (string->symbol (string-append "name-" (number->string i)))))
      (eval `(define (latest ,name) (list ',name ,name)))))
  (collect-garbage)
  (collect-garbage)
  (cdr (assq 'live-bytes (kernel-stats))))

;; The symbol table grows until it holds as many symbols as are made between two cycles. Any leak
;; would cost more than that: at least a word for each definition.
(define early (define-many 0 30000))
(define late (define-many 30000 100000))
(check '(name-99999 1) (latest 1))
(check #t (or (< (- late early) (* 8 70000)) (- late early)))

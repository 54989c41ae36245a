;; 100,000 definitions, each with new code and new symbols, of which only the last can be reached.

(define (define-many from to)
  (do ((i from (+ i 1))) ((= i to))
    (let ((name (string->symbol (string-append "name-" (number->string i)))))
      (eval `(define (latest ,name) (list ',name ,name)))))
  (collect-garbage)
  (collect-garbage)
  (cdr (assq 'live-bytes (kernel-stats))))

(define early (define-many 0 1000))
(define late (define-many 1000 100000))
(check '(name-99999 1) (latest 1))
(check #t (or (< (- late early) 200000) (- late early)))

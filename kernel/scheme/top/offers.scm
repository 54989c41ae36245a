;;; C functions as the program's procedures: see OFFER in kernel/c/task.h.

(define (define-offers!)
  (for-each (lambda (index)
              (let* ((offer (%c "offer_describe" index))
                     (name (string->symbol (car offer)))
                     (procedure (offered-procedure index name (cdr offer))))
                (eval (list 'define name (list 'quote procedure)))))
            (iota (%c "offer_begin"))))

;; The function may start processes, whose parent must not be a lazy future's.
(define (offered-procedure index name count)
  (lambda arguments
    (unless (= (length arguments) count)
      (%arity-error (list name (cons count #f)) (length arguments) 0))
    (let ((arguments (map touch arguments)))
      (%c "scheme_promote_all")
      (touch (%c "offer_call" index arguments)))))

;; Loaded before each program here. A check prints one line: "ok", or what went wrong.

(define-syntax check
  (syntax-rules ()
    ((_ expected expression)
     (let ((actual expression))
       (write (if (equal? expected actual) 'ok (list 'expression 'gave actual)))
       (newline)))))

(define (raised-by thunk) (guard (condition (#t condition)) (thunk) 'nothing))

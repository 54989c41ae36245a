;; Loaded before each file of checks. A check that fails prints a line; (finish) prints the count.

(define checks-made 0)

(define (run-check form acceptable? thunk)
  (set! checks-made (+ checks-made 1))
  (let ((outcome (guard (e (#t (list 'raised e))) (list 'gave (thunk)))))
    (unless (acceptable? (car outcome) (cadr outcome))
      (display "failed: ")
      (write form)
      (display " ")
      (write outcome)
      (newline))))

;; (check expression => expected ...)
(define-syntax check
  (syntax-rules (=>)
    ((_) (if #f #f))
    ((_ expression => expected more ...)
     (begin (run-check 'expression
                       (lambda (how value) (and (eq? how 'gave) (equal? value 'expected)))
                       (lambda () expression))
            (check more ...)))))

(define (written x)
  (let ((port (open-output-string)))
    (write x port)
    (get-output-string port)))

(define (contains? text part)
  (let loop ((i 0))
    (and (<= (+ i (string-length part)) (string-length text))
         (or (string=? (substring text i (+ i (string-length part))) part)
             (loop (+ i 1))))))

(define (error-text e)
  (apply string-append (error-object-message e)
         (map (lambda (x) (string-append " " (written x))) (error-object-irritants e))))

;; (check-errors (expression "part of the message" ...) ...)
(define-syntax check-errors
  (syntax-rules ()
    ((_ (expression part ...) ...)
     (begin (run-check 'expression
                       (lambda (how e)
                         (and (eq? how 'raised) (error-object? e)
                              (contains? (error-text e) part) ...))
                       (lambda () expression))
            ...))))

(define-syntax all-values
  (syntax-rules ()
    ((_ expression) (call-with-values (lambda () expression) list))))

(define (finish) (display checks-made) (display " checks") (newline))

;; The Scheme half of evaluator.c. It reads a length and that many bytes, tries them as a program,
;; and answers with a line.

;; Everything but what would outlive an input, or end the run.
(define (new-environment)
  (environment '(scheme base) '(scheme case-lambda) '(scheme char) '(scheme cxr) '(scheme inexact)
               '(scheme lazy) '(scheme read) '(scheme write) '(srfi 1) '(srfi 69) '(srfi 151)
               '(except (beaver) spawn limit-cpus! import define-library)))

(define (read-all bytes)
  (let ((port (open-input-string (utf8->string bytes))))
    (unfold eof-object? values (lambda (form) (read port)) (read port))))

;; An error that names a procedure, when nothing has been run, is the evaluator's own slip.
(define (slip? message)
  (let* ((name (take-while (lambda (c) (not (char=? c #\:))) (string->list message)))
         (symbol (string->symbol (list->string name))))
    (guard (e (#t #f)) (procedure? (eval symbol (new-environment))))))

(define (message-of e)
  (if (and (done? e) (error-object? e) (string? (error-object-message e)))
      (error-object-message e)
      "not an error object"))

;; Without the names in it, or every new name would be a new outcome.
(define (outcome-of e)
  (let ((letters (reverse (string->list (message-of e)))))
    (hash (take-while (lambda (c) (not (char=? c #\:))) letters))))

(define (attempt bytes)
  (define stage 'reading)
  (guard (e ((and (eq? stage 'compiling) (slip? (message-of e))) (string-append "!" (message-of e)))
            (else (outcome-of e)))
    (let ((forms (read-all bytes)) (environment (new-environment)))
      (set! stage 'compiling)
      (eval `(lambda () ,@forms #f) environment)
      (set! stage 'running)
      (for-each (lambda (form) (touch (eval form environment))) forms)
      0)))

(define (attempt-quietly bytes)
  (parameterize ((current-input-port (open-input-string "(some input)"))
                 (current-output-port (open-output-string))
                 (current-error-port (open-output-string)))
    (guard (e (#t 1))
      (either (attempt bytes) (begin (sleep-ms 50) 2)))))

(do () (#f)
  (let ((answer (attempt-quietly (read-bytevector (string->number (read-line))))))
    (write-string (string-append (if (string? answer) answer (number->string answer)) "\n"))))

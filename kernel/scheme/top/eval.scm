;;; The reader and the evaluator as procedures: (scheme read), (scheme eval) and (scheme repl).

;; The reader looks one character ahead, and that one must stay in the port. So a character is
;; only peeked at, until the reader asks for the next or turns out to have taken it.
(define-optional (read) ((port (current-input-port)))
  (let* ((port (usable-port 'read port 'input 'textual))
         (peeked? #f)
         (reader (make-reader (lambda ()
                                (when peeked? (read-char port))
                                (set! peeked? #t)
                                (peek-char port))
                              #f)))
    (define (settle!)
      (when (and peeked? (not (reader-ahead reader))) (read-char port))
      (set! peeked? #f)
      (set-port-fold-case! port (reader-fold-case? reader)))
    (set-reader-fold-case! reader (port-fold-case? port))
    (dynamic-wind (lambda () #f) (lambda () (read-form reader)) settle!)))

;; The last is a tail call.
(define (run-cores cores run)
  (cond ((null? cores) (%unspecified))
        ((null? (cdr cores)) (run (car cores)))
        (else (let ((rest (cdr cores)))
                (run (car cores))
                (run-cores rest run)))))

(define-optional (eval datum) ((environment program-environment))
  (unless (environment? environment) (%wrong-type 'eval "an environment" environment))
  (run-cores (expand-top-level (datum->form datum) environment 'value #f 0)
             run-in-tail-position))

(define (interaction-environment) program-environment)

(define (environment . import-sets)
  (let ((new (make-library-environment program-environment)))
    (import-sets! (datum->form import-sets) (make-scope new 'value #f 0))
    new))

(define (scheme-report-environment version)
  (unless (eqv? version 5) (%wrong-type 'scheme-report-environment "the version 5" version))
  (environment '(scheme r5rs)))

(define (null-environment version)
  (unless (eqv? version 5) (%wrong-type 'null-environment "the version 5" version))
  (environment (cons* 'only '(scheme r5rs)
                      (filter keyword-named (cdr (assoc '(scheme r5rs) built-in-libraries))))))

(define (load file . environment) (no-files 'load file))

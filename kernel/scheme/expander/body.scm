;;; Definitions, in bodies and at top level (R7RS section 5).
;;;
;;; Both take two passes. The first expands macros only far enough to find the definitions, and
;;; binds their names. The second expands the rest, which can then refer forward.

;; What the first pass leaves: a variable to define or #f, and a thunk that gives the core.
(define-record-type <deferred> (make-deferred variable thunk) deferred?
  (variable deferred-variable)
  (thunk deferred-thunk))

(define (deferred-core deferred) ((deferred-thunk deferred)))

(define (top-level-scope? scope) (= (scope-level scope) 0))

;;; The first pass. Each procedure adds to FOUND, the list of what is deferred, last first.

(define (scan-forms forms scope found)
  (if (null? forms) found (scan-forms (cdr forms) scope (scan-form (car forms) scope found))))

(define (scan-form form scope found)
  (let ((binding (resolve-head form scope)) (location (note-location! form scope)))
    (cond ((macro? binding)
           (with-transcription binding form scope
                               (lambda (form scope) (scan-form form scope found))))
          ((and (keyword? binding) (keyword-scanner (keyword-name binding)))
           => (lambda (scanner)
                (check-operands binding form scope)
                (scanner form scope found)))
          (else (cons (defer #f location scope (lambda () (expand-expression form scope)))
                      found)))))

;; THUNK will run as from here, so that a macro cannot recur without limit through bodies.
(define (defer variable location scope thunk)
  (let ((depth (scope-macro-depth scope)))
    (make-deferred variable
                   (lambda ()
                     (let ((outer (scope-macro-depth scope)))
                       (set-scope-location! scope location)
                       (set-scope-macro-depth! scope depth)
                       (let ((core (thunk)))
                         (set-scope-macro-depth! scope outer)
                         core))))))

;; Whether a top-level definition of KEY binds its name. One that a macro made up is hidden from
;; the program, but the system has only one namespace.
(define (defines-by-name? key scope)
  (or (symbol? key) (system-environment? (scope-environment scope))))

(define (bind-definition! identifier binding scope)
  (let ((key (identifier-key identifier)))
    (cond ((not (top-level-scope? scope)) (bind-local! identifier binding scope))
          ((defines-by-name? key scope)
           (environment-bind! (scope-environment scope) (identifier-name key) binding))
          (else (set-alias-global! key binding)))))

;; The variable, not yet bound if it is new, that a definition of IDENTIFIER sets.
(define (variable-to-define identifier scope)
  (unless (identifier? identifier)
    (refuse-syntax identifier scope "expected an identifier to define, got"))
  (let ((key (identifier-key identifier)) (name (identifier-name identifier)))
    (cond ((not (top-level-scope? scope)) (core-variable name))
          ((defines-by-name? key scope) (top-level-variable! (scope-environment scope) name scope))
          ((and (alias-global key) (not (syntax-binding? (alias-global key))))
           (variable-of (alias-global key)))
          (else (%make-cell name)))))

;; Defines IDENTIFIER as the core that THUNK will give.
(define (scan-variable identifier scope found thunk)
  (let* ((variable (variable-to-define identifier scope))
         (entry (bind-definition! identifier variable scope)))
    (when (local-entry? entry) (set-local-entry-pending! entry #t))
    (cons (defer variable (scope-location scope) scope
                 (lambda ()
                   (let ((core (thunk)))
                     (when (local-entry? entry) (set-local-entry-pending! entry #f))
                     core)))
          found)))

(define (scan-define form scope found)
  (let ((target (cadr form)))
    (cond ((and (pair? target) (identifier? (car target)))
           (scan-variable (car target) scope found
                          (lambda ()
                            (expand-procedure (identifier-name (car target)) (cdr target)
                                              (cddr form) form scope))))
          ((and (identifier? target) (null? (cdddr form)))
           (scan-variable target scope found (lambda () (expand-named target (caddr form) scope))))
          (else (refuse-form 'define form scope)))))

(define (formals->list formals)
  (cond ((pair? formals) (cons (car formals) (formals->list (cdr formals))))
        ((null? formals) '())
        (else (list formals))))

;; The values wait in a vector, which only the definitions that follow can name.
(define (scan-define-values form scope found)
  (let* ((identifiers (formals->list (cadr form)))
         (location (core-location form scope))
         (holder (if (top-level-scope? scope) (%make-cell 'values) (core-variable 'values))))
    (define (gather)
      (let ((producer (expand-expression (caddr form) scope)))
        (receive-values-core producer (cadr form) location scope
                             (lambda ()
                               (core-call (core-system 'vector) (expand-each identifiers scope)
                                          location)))))
    (fold (lambda (identifier i found)
            (scan-variable identifier scope found
                           (lambda ()
                             (system-call 'vector-ref location (reference-core holder location)
                                          (core-constant i)))))
          (cons (defer holder (scope-location scope) scope gather) found)
          identifiers (iota (length identifiers)))))

(define (scan-define-syntax form scope found)
  (unless (identifier? (cadr form)) (refuse-form 'define-syntax form scope))
  (bind-definition! (cadr form) (expand-transformer (caddr form) (scope-level scope) scope) scope)
  found)

(define (scan-begin form scope found) (scan-forms (cdr form) scope found))

(define (scan-cond-expand form scope found)
  (scan-forms (cond-expand-choice form scope) scope found))

;;; The second pass

(define (expand-body forms scope)
  (with-inner-scope scope (lambda () (finish-body (scan-forms forms scope '()) forms scope))))

;; A body is a letrec*, in which an expression among the definitions defines an unused variable.
(define (finish-body found forms scope)
  (let split ((found found) (expressions '()))
    (cond ((and (pair? found) (not (deferred-variable (car found))))
           (split (cdr found) (cons (car found) expressions)))
          ((null? expressions)
           (refuse-syntax (last forms) scope "expected a body to end with an expression, got"))
          ((null? found) (sequence-of (map-forward deferred-core expressions)))
          (else
           (let* ((definitions (reverse found)) (inits (map-forward deferred-core definitions)))
             (core-letrec (map (lambda (d) (or (deferred-variable d) (core-variable 'unused)))
                               definitions)
                          inits
                          (sequence-of (map-forward deferred-core expressions))))))))

(define (finish-top-level found scope)
  (define (finish deferred)
    (let ((variable (deferred-variable deferred)) (core (deferred-core deferred)))
      (cond ((not variable) core)
            ((symbol? variable) (core-define-system variable core))
            (else (core-define-global variable core)))))
  (let ((cores (map-forward finish (reverse found))))
    (append-reverse (scope-prologue scope) cores)))

;; A list of core to run in order, for a FORM that ends at LOCATION.
(define (expand-top-level form environment order changing location)
  (let ((scope (make-scope environment order changing location)))
    (finish-top-level (scan-form form scope '()) scope)))

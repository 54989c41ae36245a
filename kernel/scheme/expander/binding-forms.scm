;;; The binding constructs and iteration (R7RS sections 4.2.2 and 4.2.4).

;; BINDINGS, once it is known to be a list of lists of two, or up to MOST, elements.
(define (checked-bindings name expected most bindings scope)
  (unless (form-length-within? bindings 0 #f)
    (refuse-part name (string-append "a list of " expected) bindings scope))
  (for-each (lambda (binding)
              (unless (form-length-within? binding 2 most)
                (refuse-part name expected binding scope)))
            bindings)
  bindings)

(define (variable-bindings name bindings scope)
  (checked-bindings name "(variable init)" 2 bindings scope))

(define (expand-init binding scope)
  (in-evaluation-order (expand-named (car binding) (cadr binding) scope) (cadr binding) scope))

(define (expand-inits bindings scope)
  (map-forward (lambda (binding) (expand-init binding scope)) bindings))

;; BODY is a thunk that gives the core within the bindings.
(define (let-core bindings scope body)
  (let ((inits (expand-inits bindings scope)))
    (with-inner-scope scope
      (lambda ()
        (let* ((variables (bind-variables! (map car bindings) scope)) (core (body)))
          (if (null? variables) core (core-let variables inits core)))))))

(define (expand-let form scope)
  (if (identifier? (cadr form))
      (expand-named-let form scope)
      (let-core (variable-bindings 'let (cadr form) scope) scope
                (lambda () (expand-body (cddr form) scope)))))

(define (expand-let* form scope)
  (let nest ((bindings (variable-bindings 'let* (cadr form) scope)))
    (if (null? bindings)
        (expand-body (cddr form) scope)
        (let-core (list (car bindings)) scope (lambda () (nest (cdr bindings)))))))

(define (expand-letrec form scope) (expand-recursive-bindings form scope letrec-core))
(define (expand-letrec* form scope) (expand-recursive-bindings form scope core-letrec))

(define (expand-recursive-bindings form scope make-core)
  (let ((bindings (variable-bindings 'letrec (cadr form) scope)))
    (define (scan binding found)
      (scan-variable (car binding) scope found
                     (lambda () (expand-named (car binding) (cadr binding) scope))))
    (with-inner-scope scope
      (lambda ()
        (let* ((definitions (reverse (fold scan '() bindings)))
               (inits (map-forward deferred-core definitions)))
          (make-core (map deferred-variable definitions) inits (expand-body (cddr form) scope)))))))

;; letrec differs from letrec* when an init returns twice: its variables keep their locations, and
;; all are assigned again. So each computed value is saved, and assigned just before the body.
;; Mentioning a variable first, in code that never runs, gives it its location before any init.
(define (letrec-core variables inits body)
  (let loop ((variables variables) (inits inits) (bindings '()) (mentions '()) (assignments '()))
    (cond ((null? variables)
           (let ((bindings (reverse bindings)))
             (if (null? mentions)
                 (core-letrec (map car bindings) (map cdr bindings) body)
                 (core-letrec (cons (core-variable 'unused) (map car bindings))
                              (cons (core-if (core-constant #f) (sequence-of mentions)
                                             (unspecified-core))
                                    (map cdr bindings))
                              (core-sequence (append-reverse assignments (list body)))))))
          ((or (core-lambda? (car inits)) (core-constant? (car inits)))
           (loop (cdr variables) (cdr inits) (cons (cons (car variables) (car inits)) bindings)
                 mentions assignments))
          (else
           (let ((variable (car variables)) (saved (core-variable 'saved)))
             (loop (cdr variables) (cdr inits)
                   (cons* (cons variable (core-local saved)) (cons saved (car inits)) bindings)
                   (cons (core-local variable) mentions)
                   (cons (core-set-local variable (core-local saved)) assignments)))))))

;;; Loops

(define (loop-core variable procedure inits location)
  (core-letrec (list variable) (list procedure) (core-call (core-local variable) inits location)))

(define (expand-named-let form scope)
  (unless (form-length-within? form 4 #f) (refuse-form 'let form scope))
  (let* ((location (core-location form scope))
         (bindings (variable-bindings 'let (caddr form) scope))
         (inits (expand-inits bindings scope)))
    (with-inner-scope scope
      (lambda ()
        (let ((loop (bind-variable! (cadr form) scope)))
          (loop-core loop
                     (expand-procedure (identifier-name (cadr form)) (map car bindings)
                                       (cdddr form) form scope)
                     inits location))))))

(define (expand-do form scope)
  (unless (form-length-within? (caddr form) 1 #f)
    (refuse-part 'do "(test expression ...)" (caddr form) scope))
  (let* ((location (core-location form scope))
         (bindings (checked-bindings 'do "(variable init [step])" 3 (cadr form) scope))
         (inits (expand-inits bindings scope))
         (loop (core-variable 'do)))
    (define (step binding) (if (null? (cddr binding)) (car binding) (caddr binding)))
    (define (iteration)
      (let* ((steps (expand-arguments (map step bindings) scope))
             (ending (expand-each (caddr form) scope))
             (commands (expand-each (cdddr form) scope))
             (again (core-call (core-local loop) steps location)))
        (core-if (car ending)
                 (sequence-of (cdr ending))
                 (sequence-of (append commands (list again))))))
    (loop-core loop
               (core-lambda 'do (list (formals-clause (map car bindings) scope iteration)) location)
               inits location)))

;;; Multiple values

(define (values-core producer clause location)
  (system-call 'call-with-values location
               (thunk-core producer location)
               (core-lambda #f (list clause) location)))

;; Binds FORMALS to the values of PRODUCER, around the core that BODY gives.
(define (receive-values-core producer formals location scope body)
  (values-core producer (formals-clause formals scope body) location))

(define (values-bindings name form scope)
  (checked-bindings name "(formals init)" 2 (cadr form) scope))

(define (expand-let-values form scope)
  (let* ((location (core-location form scope))
         (bindings (values-bindings 'let-values form scope)))
    (let nest ((bindings bindings) (producers (expand-each (map cadr bindings) scope)))
      (if (null? bindings)
          (expand-body (cddr form) scope)
          (receive-values-core (car producers) (caar bindings) location scope
                               (lambda () (nest (cdr bindings) (cdr producers))))))))

(define (expand-let*-values form scope)
  (let ((location (core-location form scope)))
    (let nest ((bindings (values-bindings 'let*-values form scope)))
      (if (null? bindings)
          (expand-body (cddr form) scope)
          (receive-values-core (expand-expression (cadar bindings) scope) (caar bindings)
                               location scope (lambda () (nest (cdr bindings))))))))

;;; Keywords (section 4.3.1)

;; The transformers see the bindings of LEVEL: those outside, or the new ones too.
(define (expand-syntax-bindings name level form scope)
  (let* ((bindings (checked-bindings name "(keyword transformer)" 2 (cadr form) scope))
         (macros (map-forward (lambda (binding) (expand-transformer (cadr binding) level scope))
                              bindings)))
    (with-inner-scope scope
      (lambda ()
        (for-each (lambda (binding macro) (bind-local! (car binding) macro scope)) bindings macros)
        (expand-body (cddr form) scope)))))

(define (expand-let-syntax form scope)
  (expand-syntax-bindings 'let-syntax (scope-level scope) form scope))

(define (expand-letrec-syntax form scope)
  (expand-syntax-bindings 'letrec-syntax (+ (scope-level scope) 1) form scope))

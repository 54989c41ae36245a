;;; Identifiers and forms.
;;;
;;; Hygiene is by renaming, after Clinger and Rees. Each use of a macro turns the identifiers of its
;;; template into fresh aliases. A binding form binds the alias itself, which nothing the user
;;; wrote can name; an alias that is not bound means what its parent meant where the macro was
;;; defined. An identifier's *key* is its symbol or its alias, and keys are compared with eq?.

(define-record-type <alias> (make-alias parent environment level location locals global) alias?
  (parent alias-parent)                     ; a key
  (environment alias-environment)           ; with LEVEL, where the macro was defined
  (level alias-level)
  (location alias-location)                 ; where it was used
  (locals alias-locals set-alias-locals!)   ; see scope.scm
  (global alias-global set-alias-global!))  ; what a top-level definition bound it to, or #f

(define (identifier? x)
  (or (symbol? (unlocated x)) (alias? x)))

(define (identifier-key identifier) (unlocated identifier))

(define (identifier-name identifier)
  (if (alias? identifier) (identifier-name (alias-parent identifier)) (unlocated identifier)))

;; Whether X is an identifier spelled NAME, whatever it is bound to.
(define (identifier-named? x name)
  (and (identifier? x) (eq? (identifier-name x) name)))

;; Where FORM starts, or #f.
(define (form-location form)
  (let descend ((form form) (depth 0))
    (cond ((located? form) (located-location form))
          ((alias? form) (alias-location form))
          ((and (pair? form) (< depth 8)) (descend (car form) (+ depth 1)))
          (else #f))))

;; FORM as plain data. What is plain already is not copied.
(define (form->datum form)
  (cond ((pair? form)
         (let ((head (form->datum (car form))) (tail (form->datum (cdr form))))
           (if (and (eq? head (car form)) (eq? tail (cdr form))) form (cons head tail))))
        ((located? form) (located-datum form))
        ((alias? form) (identifier-name form))
        ((vector? form)
         (let* ((items (vector->list form)) (plain (form->datum items)))
           (if (eq? plain items) form (list->vector plain))))
        (else form)))

;; Whether a walk over DATUM ends, within the limit on nesting, and after at MOST so many pairs
;; unless that is #f. A cycle through cdrs meets the pointer that follows at half the speed; any
;; other goes too deep.
(define (walk-ends? datum most)
  (define pairs 0)
  (let walk ((x datum) (depth 0))
    (cond ((> depth source-nesting-limit) #f)
          ((vector? x) (walk (vector->list x) depth))
          (else
           (let along ((x x) (slow x) (step? #f))
             (cond ((pair? x)
                    (set! pairs (+ pairs 1))
                    (and (not (eq? (cdr x) slow))
                         (or (not most) (<= pairs most))
                         (walk (car x) (+ depth 1))
                         (along (cdr x) (if step? (cdr slow) slow) (not step?))))
                   ((vector? x) (walk x (+ depth 1)))
                   (else #t)))))))

(define (finite-datum? datum) (walk-ends? datum #f))

;; Sixty pairs that share their parts can take 2^60 steps to walk.
(define (short-datum? datum) (walk-ends? datum 1000000))

;; DATUM as a form. It may have cycles only where it is quoted. Constants that have them, or that
;; take too long to walk, are wrapped.
(define (datum->form datum)
  (define (refuse)
    (%raise-error 'syntax 0 "an expression is circular, or nested too deeply" '()))
  (define (protect x depth)
    (cond ((> depth source-nesting-limit) (refuse))
          ((vector? x) (if (short-datum? x) x (make-located x 0)))
          ((not (pair? x)) x)
          ((not (list? x)) (if (finite-datum? x) x (refuse)))
          ((and (eq? (car x) 'quote) (= (length x) 2) (not (short-datum? x)))
           (list 'quote (make-located (cadr x) 0)))
          (else (map (lambda (item) (protect item (+ depth 1))) x))))
  (if (short-datum? datum) datum (protect datum 0)))

;; Whether FORM is a list of at least LEAST elements, and of at most MOST unless that is #f.
(define (form-length-within? form least most)
  (let count ((form form) (n 0))
    (if (pair? form)
        (count (cdr form) (+ n 1))
        (and (null? form) (>= n least) (or (not most) (<= n most))))))

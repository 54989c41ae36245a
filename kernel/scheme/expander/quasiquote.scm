;;; Quasiquotation (R7RS section 4.2.8). Whatever holds no unquote stays one constant.

(define (expand-quasiquote form scope)
  (define location (core-location form scope))

  (define (use-of? keyword template)
    (and (pair? template) (pair? (cdr template)) (null? (cddr template))
         (means-keyword? (car template) keyword scope)))

  (define (marked? template)
    (any (lambda (keyword) (use-of? keyword template)) '(unquote unquote-splicing quasiquote)))

  ;; DEPTH counts the quasiquotes inside the outermost.
  (define (build template depth)
    (define (nested depth)
      (quasi-list-core (list (core-constant (form->datum (car template))))
                       (build-items (cdr template) depth #f) location))
    (cond ((use-of? 'unquote template)
           (if (= depth 0) (expand-expression (cadr template) scope) (nested (- depth 1))))
          ((use-of? 'unquote-splicing template)
           (when (= depth 0)
             (refuse-syntax template scope "unquote-splicing must be in a list or a vector:"))
           (nested (- depth 1)))
          ((use-of? 'quasiquote template) (nested (+ depth 1)))
          ((pair? template) (build-items template depth #t))
          ((vector? template)
           (let ((items (build-items (vector->list template) depth #f)))
             (if (and (core-constant? items) (list? (constant-value items)))
                 (core-constant (list->vector (constant-value items)))
                 (system-call 'list->vector location items))))
          (else (core-constant (form->datum template)))))

  ;; In a list, but not in a vector, the tail may be a template of its own: `(a . ,b).
  ;; RUN is the elements since the last splice, and PIECES the lists before them, both last first.
  (define (build-items items depth tail?)
    (let loop ((items items) (run '()) (pieces '()))
      (cond ((or (not (pair? items)) (and tail? (marked? items)))
             (quasi-append-core pieces (quasi-list-core run (build items depth) location) location))
            ((and (= depth 0) (use-of? 'unquote-splicing (car items)))
             (loop (cdr items) '()
                   (cons (expand-expression (cadar items) scope)
                         (if (null? run)
                             pieces
                             (cons (quasi-list-core run (core-constant '()) location) pieces)))))
            (else (loop (cdr items) (cons (build (car items) depth) run) pieces)))))

  (build (cadr form) 0))

(define (empty-list-core? core) (and (core-constant? core) (null? (constant-value core))))

;; The ELEMENTS, which are last first, in front of TAIL. Many make one wide call, since a deep
;; nest of calls would have all their values in use at once.
(define (quasi-list-core elements tail location)
  (cond ((null? elements) tail)
        ((and (core-constant? (car elements)) (core-constant? tail))
         (let ((pair (cons (constant-value (car elements)) (constant-value tail))))
           (quasi-list-core (cdr elements) (core-constant pair) location)))
        ((form-length-within? elements 1 8)
         (fold (lambda (element tail) (system-call 'cons location element tail))
               tail elements))
        (else
         (quasi-append-core (list (core-call (core-system 'list) (reverse elements) location))
                            tail location))))

;; The lists PIECES, which are last first, in front of TAIL.
(define (quasi-append-core pieces tail location)
  (let ((lists (if (and (pair? pieces) (empty-list-core? tail)) pieces (cons tail pieces))))
    (if (null? (cdr lists))
        (car lists)
        (core-call (core-system 'append) (reverse lists) location))))

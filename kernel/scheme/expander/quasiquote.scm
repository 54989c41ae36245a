;;; Quasiquotation (R7RS section 4.2.8). Whatever holds no unquote stays one constant.

(define (expand-quasiquote form scope)
  (define location (core-location form scope))

  (define (use-of? keyword template)
    (and (pair? template) (pair? (cdr template)) (null? (cddr template))
         (means-keyword? (car template) keyword scope)))

  (define (join head tail)
    (if (and (core-constant? head) (core-constant? tail))
        (core-constant (cons (constant-value head) (constant-value tail)))
        (system-call-core 'cons location head tail)))

  (define (splice items tail)
    (if (and (core-constant? tail) (null? (constant-value tail)))
        items
        (system-call-core 'append location items tail)))

  ;; DEPTH counts the quasiquotes inside the outermost.
  (define (build template depth)
    (define (nested depth)
      (join (core-constant (form->datum (car template))) (build-items (cdr template) depth #f)))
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
             (if (core-constant? items)
                 (core-constant (list->vector (constant-value items)))
                 (system-call-core 'list->vector location items))))
          (else (core-constant (form->datum template)))))

  ;; In a list, but not in a vector, the tail may be a template of its own: `(a . ,b).
  (define (build-items items depth tail?)
    (define (rest) (if tail? (build (cdr items) depth) (build-items (cdr items) depth #f)))
    (cond ((null? items) (core-constant '()))
          ((and (= depth 0) (use-of? 'unquote-splicing (car items)))
           (let ((spliced (expand-expression (cadar items) scope))) (splice spliced (rest))))
          (else (let ((head (build (car items) depth))) (join head (rest))))))

  (build (cadr form) 0))

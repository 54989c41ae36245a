;; Symbolic differentiation, with simplification: many small procedures.
(define (operator e) (car e))
(define (left e) (cadr e))
(define (right e) (caddr e))

(define (make-sum a b)
  (cond ((eqv? a 0) b)
        ((eqv? b 0) a)
        ((and (number? a) (number? b)) (+ a b))
        (else (list '+ a b))))

(define (make-product a b)
  (cond ((or (eqv? a 0) (eqv? b 0)) 0)
        ((eqv? a 1) b)
        ((eqv? b 1) a)
        (else (list '* a b))))

(define (derivative e)
  (cond ((number? e) 0)
        ((symbol? e) (if (eq? e 'x) 1 0))
        (else
         (case (operator e)
           ((+) (make-sum (derivative (left e)) (derivative (right e))))
           ((*) (make-sum (make-product (left e) (derivative (right e)))
                          (make-product (derivative (left e)) (right e))))
           ((sin) (make-product (list 'cos (left e)) (derivative (left e))))
           (else (make-product (list '* -1 (list 'sin (left e))) (derivative (left e))))))))

(define (leaves e) (if (pair? e) (+ (leaves (car e)) (leaves (cdr e))) 1))

(define (fourth-derivative)
  (let* ((e '(+ (* (* 3 x) (* x (sin x))) (* (+ a x) (cos (* b x)))))
         (second (derivative (derivative e))))
    (if (equal? second (derivative (derivative e))) (derivative (derivative second)) #f)))

(measure 'symbols (lambda () (leaves (repeat 4000 fourth-derivative))))

;; The first inputs of the evaluator's fuzzer, with a blank line between each two.

(define (f x . r) (if (< x 2) r (f (- x 1) x))) (f 5)

(let loop ((i 0) (x '())) (cond ((= i 3) x) ((assv i x) => cdr) (else (loop (+ i 1) `((,i) ,@x)))))

(letrec* ((x 1) (g (lambda () x))) (set! x 2) (case (g) ((1 2) => list) (else #f)))

(define-syntax m (syntax-rules (in) ((_ (a in b) ... . c) '(a ... b ...
  c)) ((_ #(x _)) x))) (m (1 in 2))

(let-syntax ((m (syntax-rules ::: () ((_ (x y :::) :::) (begin (list y :::
  'x) :::))))) (m (a 1) (b)))

(letrec-syntax ((m (syntax-rules () ((_) (... '...)) ((_ x y ...) (let ((x
  1)) (m y ...)))))) (m a b))

(define-record-type p (mk x y) p? (x px set-px!) (y py)) (let ((x (mk 1
  2))) (set-px! x x) (write x))

(define-values (x . y) (values 1 2)) (let*-values (((a b) (floor/ 7 2)) (c
  (values a))) (list x y c))

(do ((x (make-vector 3 1.5)) (i 0 (+ i 1))) ((> i 2) x) (vector-set! x i (* i (vector-ref x 0) -2)))

(guard (x ((string? x) x) (else 1)) (dynamic-wind list (lambda () (raise-continuable 'x)) list))

(define x (make-parameter 1 -)) (parameterize ((x 2)) (call/cc (lambda (k) (apply k (list (x))))))

((case-lambda ((x) x) ((x y . z) (and x (or y z) (when x (unless y z))))) 1 #f 3)

(let ((x (future (+ 1 2)))) (either (* x (quotient x 2)) (force (delay-force (delay (car x))))))

(call-by-need (define (g x y) (cons x (g y x))) (cadr (g 1 (car 0))))
  (call-by-future (let ((x 1)) x))

(let ((x (make-placeholder))) (with-serializer (make-serializer) (lambda () (determine! x 1))) x)

(cond-expand ((and r7rs (not (library (x)))) (define x `#(1 `(,,(+ 1
  2))))) (else (syntax-error "x")))

(display '(#\x41 #\space "a\x41;\n" |a b| #u8(1 2) #;x #| c |# #e1e2 #x-ff
  1/2 #0=(a . #0#) #!fold-case A))

(let* ((x (string-copy "abc")) (y (bytevector 1))) (string-set! x 0
  (integer->char (bytevector-u8-ref y 0))))

((lambda (a b c d e f g h i x) (define (y) (list a x i)) (set! x (modulo h
  b)) (y)) 1 2 3 4 5 6 7 8 9 0)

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

(define (sq x) (* x x)) (define n 0) (define (up! x) (set! n (+ n x)) (let ((y n)) y))
(define (g x) (if (< (sq x) 9) (up! x) (sq 1.5))) (g 2) (define (h x) (list (g x) (sq x)))
(h 3) (set! sq -) (h 3)

(define (fib x) (if (< x 2) x (+ (fib (- x 1)) (fib (- x 2))))) (fib 6) (fib 2.5)

(define (t x) (cond ((null? x) 0) ((not (pair? x)) (cons x x)) (else (list (future (t (car x)))
  (t (cdr x)))))) (t '((1) (2 . 3)))

(let t ((x 3) (y #f)) (if (zero? x) (if y (+ x 1) y) (vector (t (- x 1) x) (t (- x 1) y))))

#!call-by-future
(define (f x y) (if (<= x 0) (cdr y) (+ (f (- x 1) y) (f (- x 2) (cons (car y) (* x x))))))
(f 3 '(1 . 2))

#!call-by-need
(define (f x) (define y (cons x y)) (let ((z (+ x 1))) (vector-ref (vector z (car y)) (abs x))))
(f 1)

(define (f x y) (list (+ x y 1) (- x y) (* x 3) (/ x y) (quotient x y) (remainder x 8) (modulo x 4)
  (> x y) (= x y 1) (min x y) (bitwise-and x y))) (f 7 -2) (f 1.5 2.5) (f (future 9) (expt 2 70))

(define (f x) (list (symbol? x) (string? x) (vector? x) (char? x) (procedure? x) (boolean? x)
  (number? x) (bytevector? x) (eof-object? x) (eqv? x 1.5) (cadr x))) (f '(1 2)) (f "a")

(define (f x y) (set-car! y (vector-length x)) (vector-set! x 0 y) (char=? (string-ref "ab" (car y))
  #\b)) (f (vector 1) (list 0)) (f #(1) '(0))

(define (f x) (define (a y) (if (> y 0) (b (- y 1)) a)) (define (b y) (list x (a y) b)) (b 2)) (f 1)

(define (f a b c d e g h i j k x) (let l ((n 2) (a a) (b b)) (if (> n 0) (l (- n (length (list x)))
  b a) (let ((z (lambda (y) (list a b c d e g h i j k x y)))) (append (z 1) (z 2))))))
(f 1 2 3 4 5 6 7 8 9 10 11)

(define f (case-lambda (() 0) ((a b c d e g x) x) ((a b c d e g h . x) x))) (f) (f 1 2 3 4 5 6 7 8)
(f 1)

(letrec ((x (list 1)) (y (lambda () x)) (z 2)) (define-record-type r mk r? (a ra ra!) (b))
  (let ((v (mk x y))) (ra! v z) (and (r? v) (ra v))))

(define-library (l 1) (export (rename a b) m) (import (scheme base)) (cond-expand (beaver (begin
  (define a 1))) (else)) (begin (define-syntax m (syntax-rules () ((_ x) (list a x))))))
(import (prefix (l 1) l)) (lm lb)

(import (rename (only (scheme base) car if) (car x)) (except (srfi 1) fold)) (x '(1))
(define car cdr) (set! cdr x) (define (call x) x) (car '(1))

(define-syntax d (syntax-rules () ((_ x (y ...) ...) (begin (define t '(y ... ...))
  (define-syntax x (syntax-rules (else) ((_ else) t) ((_ 1 . z) #(z)))))))) (d m (1 2) (3)) (m else)

(let ((x 1)) `(,x ,x ,x ,x ,x ,x ,x ,x ,x ,@'(1) #(a ,@(list x)) #(b) . ,x))

(eval `(let ((x ',(future 1)) (y '#0=(1 . #0#))) (list x (car y) ,car #1=#(#1#)))
  (environment '(scheme base)))

(read (open-input-string "#0=(a #1=#(#0# #1#) #2=#0# [b . #0#] #T #\\( \"\\\n b\" #;a 1@2)"))

(with-coroutines ((policy c) (deletion counting)) (define-ref r) (define-ref s)
  (define-coroutine (p x) (define-ref q) (define y 1) (detach p) (rotate p s))
  (ref-set! r (new p 1)) (ref-set! s (new p 2)) (call r) (ref-set! (remote r q) s)
  (call (remote r q)) (call r) (ref-set! s nil)
  (list (remote r x) (remote r y) (terminated? r) (instance-count) (sweep-instances)))

(with-coroutines () (define-ref r) (define-coroutine (p) (define-ref s)
  (define-coroutine (q) (detach r) (rotate s s)) (ref-set! s (new q)) (call s))
  (ref-set! r (new p)) (call r) (call r))

(define (f x) (* 'a x)) (define (g) (f 'b)) (g)

(import (rename (scheme base) #0=(a . #0#))) (with-coroutines (#0=(a . #0#)) 1)

(define-syntax m (syntax-rules () ((_ a) (begin (define t 1) (define t a) (set! t 2)
  (define-record-type t (k) t?) (define-values (u) t))))) (m 1) (define-syntax n m) (n 2)

(let ((... 1) (=> 2)) (let-syntax ((m (syntax-rules (=> if) ((_ => ...) ...) ((_ if) 0)))
  (w (syntax-rules () ((_ r) (syntax-rules () r))))) (define-syntax n (w ((_) 1)))
  (m if) (m => (n))))

(define (f x) (let ((g (lambda (y) (+ y 1))) (h (lambda (y) (if y (car y) (list y x))))) (list (g 1)
  (g x) (h #f) (h (list x)) (= 1 1) (< 1 2) (* 2 3) (eq? 1 2) (if (or x (g x)) 1 2)))) (f 2)

(list "\x3bb;\t\a\
  z" #\x3BB #\xD800 #u8(0 255) #true #!no-fold-case '|\x41;|) ; c

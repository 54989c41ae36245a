;; R7RS chapters 2 to 5: lexical conventions, expressions and program structure.

;;; 2 Lexical conventions
(check (symbol->string '|a\x41;b c|) => "aAb c"
       (list 1 #;2 #| a #| nested |# one |# 3) => (1 3)
       (map symbol? '(+ - ... ->x +a .b a.b)) => (#t #t #t #t #t #t #t)
       (list #true #false) => (#t #f)
       (map char->integer '(#\alarm #\delete #\escape #\null #\x3bb)) => (7 127 27 0 955)
       (string-append "a\
          b" "\x41;\t") => "abA\t"
       (let ((x (read (open-input-string "#0=(a b . #0#)")))) (eq? x (cddr x))) => #t)

;;; 3.5 Proper tail recursion
(define (count-down n)
  (cond ((= n 0) 'end)
        (else (and #t (or #f (when #t
                               (case 1 ((1) (let () (apply count-down (list (- n 1))))))))))))
(check (count-down 1000000) => end)

;;; 4.1 Primitive expressions
(check (quote #(a "b")) => #(a "b")
       ((if #f + *) 5 6) => 30
       ((lambda all all) 1 2) => (1 2)
       ((lambda (a b . rest) (list b a rest)) 1 2 3 4) => (2 1 (3 4))
       (let ((n 1)) (set! n (+ n 1)) n) => 2
       (if '() 'yes 'no) => yes)

;;; 4.2.1 Conditionals
(check (cond ((assv 2 '((1 . a) (2 . b))) => cdr) (else 'none)) => b
       (cond (#f 1) (7)) => 7
       (case (* 3 3) ((2 3 5 7) 'prime) ((4 9) 'square)) => square
       (case 'z ((a) 1) (else => list)) => (z)
       (case 2.5 ((2.5) => -) (else 0)) => -2.5
       (list (and) (and 1 2) (and 1 #f (car '())) (or) (or #f 3)) => (#t 2 #f #f 3)
       (list (when 1 2 3) (unless #f 4 5)) => (3 5)
       (cond-expand ((and r7rs (not no-such-feature) (library (scheme base))) 1) (else 2)) => 1)

;;; 4.2.2 Binding constructs
(check (let ((x 1) (y 2)) (let ((x y) (y x)) (list x y))) => (2 1)
       (let ((x 1) (y 2)) (let* ((x y) (y x)) (list x y))) => (2 2)
       (letrec ((e? (lambda (n) (or (= n 0) (o? (- n 1)))))
                (o? (lambda (n) (and (> n 0) (e? (- n 1))))))
         (e? 101)) => #f
       (letrec* ((a 2) (b (* a a))) b) => 4
       (let-values (((q r) (floor/ 17 5)) (all (values 1 2))) (list q r all)) => (3 2 (1 2))
       (let*-values (((a . b) (values 1 2)) ((c) (cons b a))) c) => ((2) . 1))

;;; 4.2.4 Iteration
(check (do ((i 0 (+ i 1)) (v (make-vector 3))) ((= i 3) v) (vector-set! v i (* i i))) => #(0 1 4)
       (let loop ((i 3) (thunks '()))
         (if (= i 0) (map (lambda (t) (t)) thunks) (loop (- i 1) (cons (lambda () i) thunks))))
       => (1 2 3))

;;; 4.2.5 Delayed evaluation
(define (countdown-promise n) (if (= n 0) (delay 'zero) (delay-force (countdown-promise (- n 1)))))
(check (let* ((n 0) (p (delay (begin (set! n (+ n 1)) n)))) (force p) (force p)) => 1
       (force (countdown-promise 200000)) => zero
       (map promise? (list (delay 1) (make-promise 1) 1)) => (#t #t #f)
       (force (make-promise (make-promise 4))) => 4
       (letrec ((first? #t)
                (p (delay (if first? (begin (set! first? #f) (force p) 'outer) 'inner))))
         (force p)) => inner)

;;; 4.2.6 Dynamic bindings
(define width (make-parameter 5 (lambda (n) (* n 2))))
(check (list (width) (parameterize ((width 1)) (width)) (width)) => (10 2 10)
       (begin (call/cc (lambda (k) (parameterize ((width 3)) (k 0)))) (width)) => 10)

;;; 4.2.7 Exception handling
(check (guard (e ((assq 'a e) => cdr) ((assq 'b e))) (raise '((b . 2)))) => (b . 2)
       (guard (outer (#t (list 'outer outer))) (guard (e ((string? e) e)) (raise 1))) => (outer 1))

;;; 4.2.8 Quasiquotation
(check `(1 ,(+ 1 1) ,@(list 3 4) . ,(+ 2 3)) => (1 2 3 4 . 5)
       `#(a ,@'(b c) ,'d) => #(a b c d)
       (let ((x 'y)) `(a `(b ,(c ,x)))) => (a `(b ,(c y))))

;;; 4.2.9 Case-lambda
(define describe (case-lambda (() 'none) ((a) (list a)) ((a b . rest) rest)))
(check (list (describe) (describe 1) (describe 1 2) (describe 1 2 3)) => (none (1) () (3)))

;;; 4.3 Macros
(define-syntax swap! (syntax-rules () ((_ a b) (let ((t a)) (set! a b) (set! b t)))))
(define-syntax ends (syntax-rules () ((_ a middle ... z) '(a z (middle ...)))))
(define-syntax flat (syntax-rules ::: () ((_ #(a :::) :::) '(a ::: :::))))
(define-syntax define-lister
  (syntax-rules ()
    ((_ name) (define-syntax name (syntax-rules () ((_ x (... ...)) (list x (... ...))))))))
(define-lister listed)
(check (let ((t 1) (u 2)) (swap! t u) (list t u)) => (2 1)
       (ends 1 2 3 4) => (1 4 (2 3))
       (flat #(1 2) #() #(3)) => (1 2 3)
       (listed 1 2) => (1 2)
       (let ((x 'outer)) (let-syntax ((m (syntax-rules () ((_) x)))) (let ((x 'inner)) (m))))
       => outer
       (letrec-syntax ((size (syntax-rules () ((_) 0) ((_ a b ...) (+ 1 (size b ...))))))
         (size p q r)) => 3
       (let ((else #f)) (cond (else 1) (#t 2))) => 2)

;;; 5.3 to 5.5 Definitions
(define-values (whole . others) (values 1 2 3))
(define-record-type point (make-point y x) point? (x point-x set-point-x!) (y point-y))
(check (list whole others) => (1 (2 3))
       (let () (define (f) (g)) (define-values (a b) (values 1 2)) (define (g) (+ a b)) (f)) => 3
       (let ((p (make-point 1 2))) (set-point-x! p 5) (list (point-x p) (point-y p))) => (5 1)
       (list (point? (make-point 1 2)) (point? (vector)) (vector? (make-point 1 2))) => (#t #f #f))

;;; 5.6 Libraries
(define-library (test counter)
  (export next! (rename peek current))
  (import (scheme base))
  (begin (define n 0)
         (define (peek) n)
         (define (next!) (set! n (+ n 1)) n)))
(import (prefix (only (test counter) next! current) counter-))
(check (begin (counter-next!) (counter-next!) (counter-current)) => 2)

(finish)

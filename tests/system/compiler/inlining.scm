;; Inlining, shortcuts and open-coded arithmetic change nothing that a program can see.

(define (message-of thunk) (error-object-message (raised-by thunk)))

(define (double x) (* 2 x))
(define (quadruple x) (double (double x)))
(check 12 (quadruple 3))
(define (octuple x) (double (quadruple x)))
(check 24 (octuple 3))
(set! double (lambda (x) (+ x 1)))
(check '(5 6) (list (quadruple 3) (octuple 3)))
(define (double x) (- x))
(check '(3 -3) (list (quadruple 3) (octuple 3)))

;; The operands come before the look at the variable.
(define (pick a b) a)
(define (pick-and-swap) (pick (begin (set! pick (lambda (a b) b)) 1) 2))
(check 2 (pick-and-swap))

(define (too-early) (defined-later 1))
(check "unbound variable:" (message-of too-early))
(define (defined-later x) x)
(define (defined-twice) 1)
(define (call-defined-twice) (defined-twice))
(define (defined-twice) 2)
(check '(1 2) (list (too-early) (call-defined-twice)))

(define (fibonacci n) (if (< n 2) n (+ (future (fibonacci (- n 1))) (fibonacci (- n 2)))))
(check '(55 55. -1 55) (map fibonacci (list 10 10. -1 (future (begin (sleep-ms 1) 10)))))
(define old-fibonacci fibonacci)
(set! fibonacci (lambda (n) 100))
(check 200 (old-fibonacci 2))

(define (late v) (future (begin (sleep-ms 1) v)))
(define (count-leaves tree)
  (cond ((null? tree) 0)
        ((not (pair? tree)) 1)
        (else (+ (count-leaves (car tree)) (count-leaves (cdr tree))))))
(check 4 (count-leaves (list 1 (late '()) (late '(2 3)) (cons 4 (late '())))))

;; A recursion that has been copied into itself still looks at its variable before each call.
(define visits 0)
(define (nodes depth)
  (set! visits (+ visits 1))
  (when (= visits 3) (set! nodes (lambda (depth) 100)))
  (if (= depth 0) 1 (let ((left (nodes (- depth 1)))) (+ 1 left (nodes (- depth 1))))))
(check '(403 3) (let ((count (nodes 5))) (list count visits)))

;; A shortcut in place of a future neither waits nor fails.
(define (pair-up tree)
  (if (null? (car tree)) 'leaf (cons (future (pair-up (car tree))) (future (pair-up (cdr tree))))))
(check #t (pair? (pair-up (cons (list (make-placeholder)) 'no-pair))))

(define (first-or-none items) (if (null? items) 'none (car items)))
(check '(none 1) (map first-or-none (list (late '()) (late '(1)))))

(define edges
  (list 0 1 -1 7 -7 8 -8 268435455 268435456 (- (expt 2 60) 1) (- (expt 2 60)) (expt 2 60)
        (- (expt 3 50))))

;; Compares open-coded calls with calls of the library's procedure.
(define-syntax agree?
  (syntax-rules ()
    ((_ (x) (name operand ...) ...)
     (every (lambda (x) (and (eqv? (name operand ...) (apply name (list operand ...))) ...))
            edges))))

(check #t (agree? (x) (+ x 1) (- x 1) (+ x -9) (- x) (abs x) (number? x) (max x 3) (min 3 x)
                  (quotient x 2) (quotient x 8) (remainder x 2) (remainder x 8) (modulo x 8)
                  (bitwise-and x 255) (bitwise-ior x -256) (bitwise-xor #xffffffff x)
                  (arithmetic-shift x 1) (arithmetic-shift x 33) (arithmetic-shift x -3)
                  (arithmetic-shift x 0) (arithmetic-shift x 64) (arithmetic-shift x -64)))
(check #t (every (lambda (bits) (agree? (x) (arithmetic-shift x bits))) (iota 131 -65)))
(check #t (every (lambda (y) (agree? (x) (bitwise-and x y) (bitwise-xor x y) (max x y))) edges))
(check #t (agree? (x) (< -1 x 8) (<= 0 x 0) (> x 7 -7) (= x 7 7.) (>= 8 7 x)))
(check #t (error-object? (raised-by (lambda () (< 2 1 'x)))))
(check (map iota (iota 10)) (map (lambda (n) (apply list (iota n))) (iota 10)))
(check '(-0. 0. -0.) (map (lambda (x) (- x)) (list 0. -0. (late 0.))))
(check '(1.5 3 -0. 2.) (map (lambda (x) (sqrt x)) (list 2.25 9 -0. (late 4.))))

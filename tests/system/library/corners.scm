;; Corners of R7RS that implementations often get wrong.

(define (parse text) (read (open-input-string text)))
(define (unreadable? text) (guard (e (#t (read-error? e))) (parse text) #f))
(define (refused? form) (guard (e (#t #t)) (eval form (environment '(scheme base))) #f))

;;; Patterns and templates
(define-syntax dots-as-literal (syntax-rules ... (...) ((_ x) '(x ...))))
(define-syntax escapes
  (syntax-rules () ((_) '(... ...)) ((_ a) '(... (a ...))) ((_ a b) '(... (... a b)))))
(define-syntax around
  (syntax-rules () ((_ a (k v) ... z . tail) '(a (k ...) (v ...) z tail)) ((_ . other) 'no-match)))
(define-syntax wildcards (syntax-rules () ((_ _ _) 'two) ((_ . _) '_)))
(define-syntax underscores (syntax-rules (_) ((_ _) 'literal) ((_ x) 'other)))
(define-syntax constants (syntax-rules () ((_ 1 "s" #\c #(#t)) 'same) ((_ . x) 'different)))
(define-syntax spread (syntax-rules () ((_ k (v ...) ...) '((k v ...) ... v ... ...))))
(define-syntax vector-ends (syntax-rules () ((_ #(a b ... c)) '#(c b ... a))))
(check (dots-as-literal 1) => (1 ...)
       (list (escapes) (escapes 1) (escapes 1 2)) => (... (1 ...) (... 1 2))
       (list (around 1 (a b) (c d) 2) (around 1 2 . 3) (around 1))
       => ((1 (a c) (b d) 2 ()) (1 () () 2 3) no-match)
       (list (wildcards a b) (wildcards a) (underscores _) (underscores a)) => (two _ literal other)
       (list (constants 1 "s" #\c #(#t)) (constants 1.0 "s" #\c #(#t))) => (same different)
       (spread k (1 2) () (3)) => ((k 1 2) (k) (k 3) 1 2 3)
       (vector-ends #(1 2 3 4)) => #(4 2 3 1)
       (refused? '(define-syntax bad (syntax-rules () ((_ ... x) 1)))) => #t
       (refused? '(define-syntax bad (syntax-rules () ((_ a ... b ...) 1)))) => #t)

;;; Hygiene
(define-syntax define-hidden
  (syntax-rules ()
    ((_ getter value)
     (begin (define (early) (late))
            (define (late) value)
            (define-syntax getter (syntax-rules () ((_) (early))))))))
(define-hidden get-one 1)
(define-hidden get-two 2)
(define-syntax identifier-kind
  (syntax-rules ()
    ((_ x) (let-syntax ((probe (syntax-rules () ((_ x) 'symbol) ((_ y) 'other)))) (probe any)))))
(check (list (get-one) (get-two)) => (1 2)
       (list (identifier-kind a) (identifier-kind (a)) (identifier-kind 1)) => (symbol other other)
       (let () (define-syntax call-g (syntax-rules () ((_) (g))))
         (define (f) (call-g)) (define (g) 7) (f)) => 7
       (let ((x 1)) (let-syntax () (define x 2) #f) x) => 1
       (let ((a 1))
         (letrec-syntax ((outer (syntax-rules () ((_ b) (inner a b))))
                         (inner (syntax-rules () ((_ c d) (cons c (let ((c 3)) (list d c)))))))
           (let ((a 2)) (outer a)))) => (1 2 3)
       (let-syntax ((m (syntax-rules ()
                         ((_ i) (let-syntax ((n (syntax-rules (k)
                                                  ((_ i) 'pattern) ((_ y) 'literal))))
                                  (n z))))))
         (m k)) => pattern
       (let ((x 1))
         (let-syntax ((m (syntax-rules ()
                           ((_ y) (let-syntax ((n (syntax-rules () ((_) (let ((x 2)) y)))))
                                    (n))))))
           (m x))) => 1
       ((lambda lambda lambda) 1) => (1)
       ((lambda (begin define) (begin 1) (define 2 3)) - list) => (2 3)
       (let ((quote -)) '1) => -1
       (let ((unquote 1)) `(,x)) => (,x)
       (let ((... 2))
         (let-syntax ((s (syntax-rules () ((_ x ...) 'two) ((_ . r) 'more)))) (s a b c)))
       => more
       (let - ((n (- 1))) n) => -1)

;;; letrec, continuations and winding
(check (let ((again #f))
         (letrec ((x (call/cc (lambda (k) (set! again k) 0))) (y (call/cc (lambda (k) 0))))
           (if again
               (let ((k again)) (set! again #f) (set! y 1) (k 5))
               (list x y)))) => (5 0)
       (let ((retry #f) (seen '()))
         (letrec ((a (list 'fresh)) (b (call/cc (lambda (k) (set! retry k) 1))))
           (set! seen (cons a seen))
           (set! a 'spoiled)
           (if (< b 2) (retry 2) seen))) => ((fresh) (fresh))
       (let ((retry #f) (readers '()))
         (letrec ((n (call/cc (lambda (k) (set! retry k) 1))))
           (set! readers (cons (lambda () n) readers))
           (if (< n 3) (retry (+ n 1)) (map (lambda (read) (read)) readers)))) => (3 3 3)
       (letrec ((a (list 1)) (f (lambda () (cons 2 a))) (b (f))) b) => (2 1)
       (letrec ((x (call/cc list)) (y (call/cc list)))
         (if (procedure? x) (x (pair? y)))
         (if (procedure? y) (y (pair? x)))
         (let ((x (car x)) (y (car y))) (and (call/cc x) (call/cc y) (call/cc x)))) => #t
       (call/cc (lambda (k) (0 (k 'first)))) => first
       (((call/cc call/cc) (lambda (x) x)) 'self) => self
       (all-values (dynamic-wind list (lambda () (values 1 2)) list)) => (1 2)
       (all-values (guard (e (#f 0)) (values 1 2))) => (1 2)
       (all-values (parameterize () (values))) => ()
       (with-exception-handler (lambda (e) 10)
                               (lambda () (+ 1 (guard (e (#f 0)) (raise-continuable 'x))))) => 11
       (let ((path '()))
         (guard (e (#t (reverse path)))
           (guard (e (#f 0))
             (dynamic-wind (lambda () (set! path (cons 'in path)))
                           (lambda () (raise 1))
                           (lambda () (set! path (cons 'out path)))))))
       => (in out in out)
       (let ((items (list 1 2))) (apply (lambda all (set-car! all 0)) items) items) => (1 2)
       (map refused? '((apply +) (apply + 1) (apply + '(1 . 2)) (let*-values (((a) (values))) a)))
       => (#t #t #t #t)
       (let*-values () (define x 1) x) => 1
       (guard (e (#t (list (error-object? e) (read-error? e) (file-error? e)))) (raise 1))
       => (#f #f #f))

;;; Definitions and environments
(define-record-type <unit> (make-unit) unit?)
(define-record-type partial (make-partial b) partial? (a partial-a set-partial-a!) (b partial-b))
(check (list (unit? (make-unit)) (partial-b (make-partial 1))) => (#t 1)
       (let () (define (new-type) (define-record-type t (make) is?) (cons make is?))
         ((cdr (new-type)) ((car (new-type))))) => #f
       ((eval '(lambda (f) (f 2 2)) (null-environment 5)) +) => 4
       (eval '(expt 2 (sqrt 4)) (scheme-report-environment 5)) => 4
       (refused? '(sin 0)) => #t)

;;; Reading
(check (map parse '("(1 . (2 . ()))" "#;a #;#;b c d" "(a . #;b c)" "(a . b #;c)" "#;(#;a b) c"
                    "#!fold-case AB" "#!fold-case #!no-fold-case AB" "#|#|x|#|#y" "; x\ry" "'(,@a)"
                    "#T" "#u8()" "|a\\|\\n|" "\"a\\  \n  b\"" "\"a\\\r\n\n b\"" "\"\\|\"" "#\\x"
                    "#\\(" "#!fold-case #\\SPACE" "(#0=(1) #0#)" "#t(" "#false\"\""
                    "a;b" "+.a" "-"))
       => ((1 2) d (a . c) (a . b) c ab AB y y '(,@a) #t #u8() |a\|\n| "ab" "a\n b" "|" #\x #\(
           #\space ((1) (1)) #t #f a +.a -)
       (map unreadable? '(")" "(#;a . b)" "(a . #;b)" "(a #;. b)" "(a . b c)" "\"" "#(1 . 2)" "#1#"
                          "#u8(256)" "#\\nothing" "'"))
       => (#t #t #t #t #t #t #t #t #t #t #t)
       (map parse '("+1" "#I1" "#E1.0" "-.0" "#e-.0" "1E2" "1s2" "1d2" "+NaN.0" "-iNF.0"
                    "10/2" "0/5" "#x#i10" "#i#x1/10" "#d.5" "#x1e2" "#b-10" "#i3/2"))
       => (1 1.0 1 -0.0 0 100.0 100.0 100.0 +nan.0 -inf.0 5 0 16.0 0.0625 0.5 482 -2 1.5)
       (let* ((port (open-input-string "#true 5")) (a (read port))) (list a (read-char port)))
       => (#t #\space)
       (written (map string->symbol '(",a" "\"" "\\1" "+3" "-.4" "+NaN.0abc" "-inf.0" "2a")))
       => "(|,a| |\"| |\\\\1| |+3| |-.4| |+NaN.0abc| |-inf.0| |2a|)")

;;; Text and numbers
(check (map string-upcase '("ǰ" "İ" "ﬁ" "γλώσσα")) => ("J̌" "İ" "FI" "ΓΛΏΣΣΑ")
       (map string-downcase '("İ" "ΜΈΛΟΣ ΕΝΌΣ")) => ("i\x307;" "μέλος ενός")
       (map string-foldcase '("İ" "ſ" "ΜΈΛΟΣ")) => ("i\x307;" "s" "μέλοσ")
       (map (lambda (x) (expt x (+ (expt 2 53) 1))) '(-1.0 -2.0 -0.5)) => (-1.0 -inf.0 -0.0)
       (list (expt -2.0 3) (expt -2.0 -1) (expt -2.0 2)) => (-8.0 -0.5 4.0)
       (list (expt 0.0 0) (expt 0 1.0) (atan -0.0 1.0) (sqrt -0.0) (exact (expt 2.0 62)) (- 0))
       => (1.0 0.0 -0.0 -0.0 4611686018427387904 0)
       (list (max 1 +inf.0) (* -1 0.0) (+ -0.0) (round -0.4))
       => (+inf.0 -0.0 -0.0 -0.0)
       (list (read-string 0 (open-input-string ""))
             (eof-object? (read-string 1 (open-input-string ""))))
       => ("" #t))

(finish)

;; read, eval, and what a program may do to the built-in names.

(define (read-all text)
  (let ((port (open-input-string text)))
    (do ((datum (read port) (read port)) (data '() (cons datum data)))
        ((eof-object? datum) (reverse data)))))

(check '(a (1 . 2) "s" #\x #(t) 'q) (read-all "a (1 . 2)\"s\"#\\x #(t) ; c\n'q #;z"))
(check '(Ab ab ab Ab) (read-all "Ab #!fold-case Ab aB #!no-fold-case Ab"))
(check '((a #\space) ((b) #\c))
       (map (lambda (text)
              (let* ((port (open-input-string text)) (datum (read port)))
                (list datum (read-char port))))
            '("a b" "(b)c")))
(check #t (let ((x (car (read-all "#0=(1 #1=#(#0#) . #1#)"))))
            (and (eq? x (vector-ref (cadr x) 0)) (eq? (cadr x) (cddr x)))))
(check '() (remove (lambda (text) (read-error? (raised-by (lambda () (read-all text)))))
                   '("(" ")" "(1 . )" "(. 1)" "(1 . 2 3)" "#(1 . 2)" "\"a" "|a" "#|" "#;" "'" "#\\"
                     "#\\bogus" "#\\xd800" "\"\\q\"" "\"\\x41\"" "#u8(256)" "#0#" "#0=#0#"
                     "#z" "(]")))
(check 50000 (let ((text (string-append (make-string 50001 #\() (make-string 50001 #\)))))
               (do ((x (car (read-all text)) (car x)) (depth 0 (+ depth 1))) ((null? x) depth))))

(check 21 (eval '(* 7 3) (environment '(scheme base))))
(check 20 ((eval '(lambda (f x) (f x x)) (null-environment 5)) + 10))
(check 2 (eval '(b:if #f 1 (b:+ 1 1)) (environment '(prefix (scheme base) b:))))
(check #t (error-object? (raised-by (lambda () (eval 'sin (environment '(scheme base)))))))
(check #t (error-object? (raised-by (lambda () (eval '(if) (scheme-report-environment 5))))))
(eval '(define evaluated 5) (interaction-environment))
(check 5 evaluated)
(check 3 (eval (list '+ (future 1) (future (list 'car (future ''(2)))))))
(check '(1 2) (call-with-values (lambda () (eval '(values 1 2))) list))
(check #t (let ((ring (list 1 2)))
            (set-cdr! (cdr ring) ring)
            (and (eq? ring (eval `(cadr (list 0 ',ring))))
                 (error-object? (raised-by (lambda () (eval ring)))))))

;; eval makes a tail call, so the forms on the way are not kept. Each would hold its code.
(define (count-down n)
  (if (= n 0)
      (begin (collect-garbage) (collect-garbage) (cdr (assq 'live-bytes (kernel-stats))))
      (eval `(count-down ,(- n 1)))))
(check #t (let* ((shallow (count-down 1)) (deep (count-down 2000)))
            (< (- deep shallow) (* 2000 100))))

;; Processes that evaluate at once lose none of each other's definitions.
(define (numbered i) (string->symbol (string-append "shared-" (number->string i))))
(for-each touch (map (lambda (i) (spawn (lambda () (eval `(define ,(numbered i) ,i))))) (iota 200)))
(check (iota 200) (eval (cons 'list (map numbered (iota 200)))))

;; A procedure sees a later redefinition. The built-ins do not.
(define (second-of items) (cadr items))
(check 2 (second-of '(1 2)))
(define original-cadr cadr)
(define (cadr items) (list 'mine (original-cadr items)))
(check '(mine 2) (second-of '(1 2)))
(define (size v) (vector-length v))
(define (sabotage!) (set! vector-length (lambda (v) 'none)))
(check 1 (size #(a)))
(sabotage!)
(check '(none (a)) (list (size #(a)) (vector->list #(a))))
(define (choose) (either 1 2))
(define (either a b) b)
(check 2 (choose))

(define-record-type box (box value) box? (value unbox))
(define (open b) (unbox b))
(define-record-type box (box tag value) box? (tag box-tag) (value unbox))
(check 'new (open (box 'tag 'new)))
(check 'wrapped (let ()
                  (define-record-type thing (thing part) thing? (part thing-part))
                  (define (part-of t) (thing-part t))
                  (set! thing-part (lambda (t) 'wrapped))
                  (part-of (thing 1))))

;; The evaluation orders.
(define (forever) (forever))
(check 1 (call-by-future ((lambda (a b) a) 1 (forever))))
(check 1 (call-by-future (let ((a (forever))) 1)))
(check '(1 1) (call-by-need (define ones (cons 1 ones)) (list (car ones) (car (cdr ones)))))
(check '(14 1) (let ((runs 0))
                 (call-by-need
                  (let ((x (begin (set! runs (+ runs 1)) 7)) (unused (set! runs 100)))
                    (let ((sum (+ x x))) (touch sum) (list sum runs))))))

;; A constant is not walked as a tree, however much of it is shared.
(define doubled (do ((i 0 (+ i 1)) (x '() (cons x x))) ((= i 60) x)))
(check #t (eq? (car doubled) (eval `(car ',doubled) (environment '(scheme base)))))
(check #t (eq? doubled (vector-ref (eval (vector doubled) (environment '(scheme base))) 0)))

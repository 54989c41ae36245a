;; R7RS 6.10 to 6.14: control, exceptions, eval, input and output, and the system interface.

(define (circular . items) (set-cdr! (list-tail items (- (length items) 1)) items) items)

;; The list of all that (ACTION note) notes.
(define (noted action)
  (let ((notes '()))
    (action (lambda (x) (set! notes (cons x notes))))
    (reverse notes)))

;;; 6.10 Control features
(check (list (procedure? car) (procedure? 'car) (call/cc procedure?)) => (#t #f #t)
       (list (apply + 1 2 '(3 4)) (apply list '()) (apply max (make-list 5000 1))) => (10 () 1)
       (list (map - '(1 2)) (map + '(1 2 3) '(10 20)) (map list '(1 2) (circular 'a) '(x y z)))
       => ((-1 -2) (11 22) ((1 a x) (2 a y)))
       (string-map (lambda (a b) (if (char<? a b) a b)) "adc" "bb") => "ab"
       (list (vector-map - #(1 2)) (vector-map + #(1 2) #(3 4 5))) => (#(-1 -2) #(4 6))
       (noted (lambda (note) (for-each (lambda (a b) (note (+ a b))) '(1 2) '(3 4)))) => (4 6)
       (noted (lambda (note) (string-for-each note "ab") (vector-for-each note #(1 2))))
       => (#\a #\b 1 2)
       (+ 1 (call/cc (lambda (k) (* 10 (k 2))))) => 3
       (all-values (call/cc (lambda (k) (k 1 2)))) => (1 2)
       (call-with-values values list) => ()
       (noted (lambda (note)
                (let ((again #f) (turns 0))
                  (dynamic-wind (lambda () (note 'in))
                                (lambda () (call/cc (lambda (k) (set! again k))) (note 'body))
                                (lambda () (note 'out)))
                  (set! turns (+ turns 1))
                  (when (< turns 2) (again #f)))))
       => (in body out in body out))

;; A second return from a map leaves the first one's result alone.
(define (both-returns mapper items)
  (noted (lambda (note)
           (let ((again #f) (turns 0))
             (note (mapper (lambda (x) (call/cc (lambda (k) (when (= x 2) (set! again k)) x)))
                           items))
             (set! turns (+ turns 1))
             (when (< turns 2) (again 'new))))))
(check (both-returns map '(1 2 3)) => ((1 2 3) (1 new 3))
       (both-returns vector-map #(1 2 3)) => (#(1 2 3) #(1 new 3)))

;;; 6.11 Exceptions
(check (with-exception-handler (lambda (e) (* e 2)) (lambda () (+ 1 (raise-continuable 5)))) => 11
       (guard (e (#t 'second)) (with-exception-handler list (lambda () (raise 'first)))) => second
       (guard (e ((error-object? e) (cons (error-object-message e) (error-object-irritants e))))
         (error "no good" 1 'two)) => ("no good" 1 two)
       (guard (e (#t (list (read-error? e) (file-error? e)))) (read (open-input-string "(1")))
       => (#t #f)
       (guard (e (#t (file-error? e))) (open-input-file "no such file")) => #t)

;;; 6.12 Environments and evaluation
(check (eval '(* 6 7) (environment '(scheme base))) => 42
       (eval '(p:car '(1)) (environment '(prefix (only (scheme base) car) p:)
                                        '(only (scheme base) quote))) => 1
       (eval '(length (circular-free)) (begin (eval '(define (circular-free) '(1 2))
                                                    (interaction-environment))
                                              (interaction-environment))) => 2)

;;; 6.13 Input and output
(define (output-of action)
  (let ((port (open-output-string)))
    (parameterize ((current-output-port port)) (action))
    (get-output-string port)))

(define (reading port . readers)
  (noted (lambda (note)
           (for-each (lambda (reader) (let ((x (reader port))) (note (if (eof-object? x) 'eof x))))
                     readers))))

(check (map (lambda (is?) (is? (open-input-string "")))
            (list port? input-port? output-port? textual-port? binary-port? input-port-open?))
       => (#t #t #f #t #f #t)
       (let ((port (open-output-string))) (call-with-port port port?) (output-port-open? port))
       => #f
       (reading (open-input-string "ab\r\nc\rd\n\nef")
                peek-char read-char char-ready? read-line read-line read-line read-line
                (lambda (port) (read-string 5 port)) read-line read-char)
       => (#\a #\a #t "b" "c" "d" "" "ef" eof eof)
       (reading (open-input-string "(a . b) #(1) \"s\" ; end") read read read read)
       => ((a . b) #(1) "s" eof)
       (reading (open-input-bytevector #u8(1 2 3 4))
                peek-u8 read-u8 u8-ready? (lambda (port) (read-bytevector 2 port)) read-u8 read-u8)
       => (1 1 #t #u8(2 3) 4 eof)
       (let* ((b (make-bytevector 4 0)) (n (read-bytevector! b (open-input-bytevector #u8(7 8)) 1)))
         (list n b)) => (2 #u8(0 7 8 0))
       (let ((port (open-output-bytevector)))
         (write-u8 1 port)
         (write-bytevector #u8(2 3 4) port 1)
         (get-output-bytevector port)) => #u8(1 3 4)
       (output-of (lambda () (write-char #\a) (write-string "bcd" (current-output-port) 1)))
       => "acd"
       (output-of newline) => "\n"
       (string=? (output-of (lambda ()
                              (do ((i 0 (+ i 1))) ((= i 3000)) (display #\x) (display "x"))))
                 (make-string 6000 #\x)) => #t
       (output-of (lambda () (display '("a" #\b (c . 1.5) #(|d e|))))) => "(a b (c . 1.5) #(d e))"
       (written '("a\"\\\n" #\space #\a #\x1 #u8(1 2) #() #t))
       => "(\"a\\\"\\\\\\n\" #\\space #\\a #\\x1 #u8(1 2) #() #t)"
       (written (map string->symbol '("" "." "a b" "1" "+i" "-.5x" "a|b" "#a" "+" "..." "λ")))
       => "(|| |.| |a b| |1| |+i| |-.5x| |a\\|b| |#a| + ... λ)"
       (written (cons 0 (circular 1 2))) => "(0 . #0=(1 2 . #0#))"
       (let ((v (vector 1 2))) (vector-set! v 1 v) (written (list v v))) => "(#0=#(1 #0#) #0#)"
       (let ((x (list 1))) (written (list x x (circular x)))) => "((1) (1) #0=((1) . #0#))"
       (let ((x (list 1))) (output-of (lambda () (write-shared (list x x))))) => "(#0=(1) #0#)"
       (let ((x (list 1))) (output-of (lambda () (write-simple (list x x))))) => "((1) (1))")

;;; 6.14 System interface
(check (list (exact-integer? (current-jiffy)) (jiffies-per-second)) => (#t 1000000000)
       (and (inexact? (current-second)) (> (current-second) 1.5e9)) => #t
       (list (and (memq 'r7rs (features)) #t) (list? (command-line))) => (#t #t)
       (list (get-environment-variable "NO_SUCH") (list? (get-environment-variables))) => (#f #t))

(finish)

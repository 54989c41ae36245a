;; The library waits for a future wherever it needs the value, and nowhere else.

(define (later x) (future (begin (sleep-ms 1) x)))
(define never (make-placeholder))

;; X with a future in place of every part of it.
(define (riddled x)
  (later (cond ((pair? x) (cons (riddled (car x)) (riddled (cdr x))))
               ((vector? x) (vector-map riddled x))
               (else x))))

(define (same-with-futures call)
  (let ((procedure (eval (car call) (interaction-environment))))
    (run-check call
               (lambda (how value)
                 (and (eq? how 'gave) (equal? value (written (apply procedure (cdr call))))))
               (lambda () (written (apply procedure (map riddled (cdr call))))))))

(for-each
 same-with-futures
 `((+ 1 2.5 100000000000000000000) (- 4) (/ 6 4) (< 1 2 3) (max 1 2.0) (abs -3) (gcd 12 18)
   (modulo -7 2) (expt 3 50) (sqrt 16) (exact 2.0) (round 2.5) (atan 1 2) (number? 1) (integer? 2.0)
   (exact-integer? 1) (number->string 255 16) (string->number "12" 8) (bitwise-and 12 10)
   (arithmetic-shift 1 70) (eqv? 1.5 1.5) (equal? (1 #(2 "x")) (1 #(2 "x"))) (boolean=? #f #f)
   (symbol=? a a) (length (1 2 3)) (list? (1 2)) (append (1) (2) (3)) (reverse (1 2))
   (list-tail (1 2) 1) (list-ref (1 2) 1) (list-copy (1 2)) (make-list 2 a) (memq b (a b))
   (member (1) (0 (1))) (assq b ((a 1) (b 2))) (assoc "b" (("b" 2))) (map ,+ (1 2) (3 4) (5 6))
   (filter ,not (#f 1)) (fold ,+ 0 (1 2)) (every ,car ((1) (#f))) (iota 3 1) (sort (3 1 2) ,<)
   (apply ,+ 1 (2 3)) (char-upcase #\a) (char<? #\a #\b) (digit-value #\4) (make-string 2 #\a)
   (string #\a #\b) (string-append "a" "b") (substring "abc" 1 2) (string<? "a" "b")
   (string-ci=? "a" "A") (string-upcase "a") (list->string (#\a #\b)) (string->list "abc" 1 2)
   (string->symbol "a") (symbol->string a) (string-map ,char-upcase "ab") (make-vector 2 0)
   (list->vector (1 2)) (vector->list #(1 2) 1) (vector->string #(#\a)) (vector-append #(1) #(2))
   (vector-map ,- #(1 2)) (bytevector 1 2) (make-bytevector 2 1) (utf8->string #u8(65 66) 1)
   (string->utf8 "ab") (hash (1 #(2) "x")) (force 1)))

;; Storing and moving a value does not need it.
(check (length (append (list never) (reverse (list never never)))) => 3
       (length (map (lambda (x) x) (make-list 2 never))) => 2
       (vector-length (vector-append (list->vector (list never)) (make-vector 2 never))) => 3
       (let ((v (vector 1 2))) (vector-fill! v never) (done? (vector-ref (vector-copy v) 1))) => #f
       (let ((table (make-hash-table)))
         (hash-table-set! table (riddled '(1 2)) never)
         (done? (hash-table-ref table '(1 2)))) => #f)

(check (parallel-map + '(1 2 3) '(10 20 30)) => (11 22 33)
       (guard (e (#t e)) (parallel-map raise '(oops))) => oops
       ;; The first call cannot end until the second has begun.
       (let ((gate (make-placeholder)))
         (parallel-map (lambda (n) (if (= n 1) (touch gate) (begin (determine! gate 'a) 'b)))
                       '(1 2)))
       => (a b))

;;; Races may give wrong values, but only values.
(define (race . thunks)
  (parallel-map (lambda (thunk)
                  (do ((i 0 (+ i 1))) ((= i 2000)) (guard (e ((error-object? e) #f)) (thunk i))))
                thunks))

(check (let ((items (make-list 40 #\a)) (text (make-string 40 #\a)) (table (make-hash-table)))
         (race (lambda (i) (set-cdr! items (make-list (modulo i 80) #\b)))
               (lambda (i) (list->string items) (list->vector items) (string->utf8 text))
               (lambda (i) (string-fill! text (if (odd? i) #\a #\x1f600)))
               (lambda (i) (hash-table-set! table i i))
               (lambda (i) (hash-table-delete! table (- i 5)) (hash-table-set! table (- i) i)))
         (collect-garbage)
         (every (lambda (entry) (= (abs (car entry)) (cdr entry))) (hash-table->alist table)))
       => #t
       (let ((port (open-output-string)))
         (race (lambda (i) (write-string "ab" port)) (lambda (i) (display "ab" port)))
         (string=? (get-output-string port) (apply string-append (make-list 4000 "ab")))) => #t)

(finish)

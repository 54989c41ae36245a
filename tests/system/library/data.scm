;; R7RS 6.1 and 6.3 to 6.9: equivalence, lists, symbols, characters, strings and vectors.

(define (circular . items) (set-cdr! (list-tail items (- (length items) 1)) items) items)
(define (nested depth) (do ((i 0 (+ i 1)) (x '() (list x))) ((= i depth) x)))

;;; 6.1 Equivalence predicates
(check (list (eqv? 2 2.0) (eqv? 0.0 -0.0) (eqv? 1.5 (/ 3.0 2)) (eqv? (expt 9 30) (expt 3 60)))
       => (#f #f #t #t)
       (list (eq? '() '()) (eq? (list 1) (list 1)) (eq? car car)) => (#t #f #t)
       (equal? (list "a" (vector 1 (bytevector 2)) 2.5) '("a" #(1 #u8(2)) 2.5)) => #t
       (list (equal? "a" "ab") (equal? #(1) #(1 2)) (equal? #u8(1) #u8(2))) => (#f #f #f)
       (equal? (circular 1 2) (circular 1 2 1 2)) => #t
       (equal? (circular 1 2) (circular 1 2 1)) => #f
       (equal? (cons (circular 1) 2) (cons (circular 1) 3)) => #f
       (let ((a (vector 1 0)) (b (vector 1 0)))
         (vector-set! a 1 a)
         (vector-set! b 1 (vector 1 b))
         (equal? a b)) => #t
       (equal? (nested 300000) (nested 300000)) => #t)

;;; 6.3 Booleans
(check (list (not 0) (not #f) (boolean? '()) (boolean=? #t #t #t) (boolean=? #t #f))
       => (#f #t #f #t #f))

;;; 6.4 Pairs and lists
(check (map list? (list '() '(1) '(1 . 2) (circular 1 2 3))) => (#t #t #f #f)
       (make-list 2 'x) => (x x)
       (length (make-list 200000 0)) => 200000
       (list (append) (append 1) (append '(1) 2) (append '(1) '() '(2 3) '(4)))
       => (() 1 (1 . 2) (1 2 3 4))
       (let ((tail (list 3))) (eq? tail (cddr (append '(1 2) tail)))) => #t
       (reverse '(1 (2 3) 4)) => (4 (2 3) 1)
       (list (list-tail '(a b c) 3) (list-ref '(a b c) 1) (list-ref (circular 1 2) 5)) => (() b 2)
       (let ((items (list 1 2))) (list-set! items 1 'x) items) => (1 x)
       (list (memq 'b '(a b c)) (memv 1.5 '(1 1.5)) (member "b" '("a" "b")) (memq 'z '(a)))
       => ((b c) (1.5) ("b") #f)
       (member 2.0 '(1 2 3) =) => (2 3)
       (list (assq 'b '((a 1) (b 2))) (assv 5 '((2 3))) (assoc '(a) '(((a) 1))))
       => ((b 2) #f ((a) 1))
       (assoc 2.0 '((1 a) (2 b)) =) => (2 b)
       (list (list-copy '(1 2 . 3)) (list-copy 4)) => ((1 2 . 3) 4)
       (map (lambda (f) (f '((1 2) 3 4 5))) (list caar cadar cadddr cddr)) => (1 2 5 (4 5)))

;;; 6.5 Symbols
(check (list (symbol? 'a) (symbol? "a") (symbol=? 'a 'a 'a) (symbol=? 'a 'A)) => (#t #f #t #f)
       (eq? (string->symbol (string #\o #\k)) 'ok) => #t)

;;; 6.6 Characters
(check (list (char<? #\a #\b #\c) (char>=? #\b #\b #\c) (char-ci=? #\λ #\Λ)) => (#t #f #t)
       (map char-alphabetic? '(#\a #\λ #\1 #\space #\中)) => (#t #t #f #f #t)
       (map char-numeric? '(#\1 #\x0664 #\a)) => (#t #t #f)
       (map char-whitespace? '(#\tab #\x1680 #\_ #\xa0)) => (#t #t #f #t)
       (list (char-upper-case? #\Λ) (char-lower-case? #\Λ) (char-lower-case? #\ß)) => (#t #f #t)
       (map digit-value '(#\7 #\x0664 #\x0ae6 #\x1d7d9 #\x #\λ)) => (7 4 0 1 #f #f)
       (list (char-upcase #\é) (char-upcase #\ß) (char-downcase #\Z) (char-foldcase #\ς))
       => (#\É #\ß #\z #\σ)
       (char->integer (integer->char #x10ffff)) => #x10ffff)

;;; 6.7 Strings
(define (edited text edit!) (let ((s (string-copy text))) (edit! s) s))
(check (list (make-string 2 #\λ) (string) (string #\a #\b) (string-length "a😀"))
       => ("λλ" "" "ab" 2)
       (edited "abc" (lambda (s) (string-set! s 1 #\😀))) => "a😀c"
       (list (string<? "a" "ab" "b") (string>? "a" "a") (string<=? "" "") (string=? "a" "a" "b"))
       => (#t #f #t #f)
       (list (string-ci=? "Straße" "STRASSE") (string-ci<? "a" "B")) => (#t #t)
       (list (string-upcase "straße") (string-downcase "ΟΔΟΣ Σ") (string-foldcase "Maß"))
       => ("STRASSE" "οδος σ" "mass")
       (list (substring "beaver" 1 4) (string-copy "beaver" 4) (string-append "a" "" "bc"))
       => ("eav" "er" "abc")
       (list (string->list "abcd" 1 3) (list->string '(#\a #\b))) => ((#\b #\c) "ab")
       (edited "abcde" (lambda (s) (string-copy! s 1 s 0 3))) => "aabce"
       (edited "abcde" (lambda (s) (string-copy! s 0 s 2))) => "cdede"
       (edited "abcde" (lambda (s) (string-fill! s #\- 1 3))) => "a--de")

;; Overlapping copies that take many pieces.
(define long
  (list->string (do ((i 0 (+ i 1)) (cs '() (cons (integer->char i) cs))) ((= i 9000) cs))))
(check (string=? (edited long (lambda (s) (string-copy! s 5 s 0 8995)))
                 (string-append (substring long 0 5) (substring long 0 8995))) => #t
       (string=? (edited long (lambda (s) (string-copy! s 0 s 5)))
                 (string-append (string-copy long 5) (string-copy long 8995))) => #t
       (string=? (utf8->string (string->utf8 long)) long) => #t)

;;; 6.8 Vectors
(check (list (make-vector 2 'a) (vector) (vector->list #(1 2 3) 1) (list->vector '(1 2)))
       => (#(a a) #() (2 3) #(1 2))
       (list (vector->string #(#\a #\b #\c) 1) (string->vector "abc" 0 2)) => ("bc" #(#\a #\b))
       (list (vector-copy #(1 2 3) 1 2) (vector-append #(1) #() #(2 3))) => (#(2) #(1 2 3))
       (let ((v (vector 1 2 3 4))) (vector-copy! v 1 v 0 3) v) => #(1 1 2 3)
       (let ((v (vector 1 2 3 4))) (vector-copy! v 0 v 1) v) => #(2 3 4 4)
       (let ((v (vector 1 2 3))) (vector-fill! v 0 1) v) => #(1 0 0))

;;; 6.9 Bytevectors
(check (list (make-bytevector 2 255) (bytevector 1 2) (bytevector-copy #u8(1 2 3) 1))
       => (#u8(255 255) #u8(1 2) #u8(2 3))
       (bytevector-u8-ref (make-bytevector 10000 7) 9999) => 7
       (bytevector-append #u8(1) #u8(2 3)) => #u8(1 2 3)
       (let ((b (bytevector 1 2 3 4))) (bytevector-copy! b 1 b 0 2) b) => #u8(1 1 2 4)
       (string->utf8 "aλ€😀") => #u8(97 206 187 226 130 172 240 159 152 128)
       (utf8->string #u8(0 206 187 65 0) 1 4) => "λA")

(finish)

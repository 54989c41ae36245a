;; A SAT solver that races three strategies: DIMACS CNF on stdin, status 10 or 20.
;;
;; A literal is v or -v for a variable v from 1. Each strategy has its own state and never looks
;; up to see whether another has won: the losers are simply collected.

;;; Reading DIMACS

(define (say . items) (for-each display items) (newline))

(define (malformed line . message)
  (parameterize ((current-output-port (current-error-port)))
    (apply say "stdin:" line ": " message))
  (exit 1))

(define (words text)
  (define (blank? c) (or (char-whitespace? c) (memv c '(#\xfeff #\x1a)))) ; or a BOM, or Ctrl-Z
  (let loop ((i (string-length text)) (end (string-length text)) (found '()))
    (if (and (> i 0) (not (blank? (string-ref text (- i 1)))))
        (loop (- i 1) end found)
        (let ((found (if (< i end) (cons (substring text i end) found) found)))
          (if (= i 0) found (loop (- i 1) (- i 1) found))))))

(define (word->integer word line)
  (let ((n (string->number word)))
    (if (and (exact-integer? n)
             (every (lambda (c) (or (char-numeric? c) (memv c '(#\- #\+)))) (string->list word)))
        n
        (malformed line "expected an integer, found \"" word "\""))))

(define line-number 0)

;; The words of the next line that is neither blank nor a comment. SATLIB's files end at a %.
(define (next-words)
  (let ((text (read-line)))
    (and (string? text)
         (let ((found (words text)))
           (set! line-number (+ line-number 1))
           (when (memv #\null (string->list text))
             (malformed line-number "the input is not plain text: is it compressed, or UTF-16?"))
           (case (if (null? found) #\c (string-ref (car found) 0))
             ((#\c) (next-words))
             ((#\%) #f)
             (else found))))))

;; The numbers of variables and of clauses.
(define (read-header)
  (let ((found (or (next-words) '())))
    (unless (and (= (length found) 4) (equal? (take found 2) '("p" "cnf")))
      (malformed (max line-number 1) "expected the header \"p cnf VARIABLES CLAUSES\""))
    (let ((sizes (map (lambda (word) (word->integer word line-number)) (drop found 2))))
      (when (any negative? sizes) (malformed line-number "the header has a negative size"))
      (apply values sizes))))

;; A list of lists of literals. The very last 0 may be left out.
(define (read-clauses variables promised)
  (let loop ((found '()) (clause '()) (clauses '()) (total 0))
    (cond ((null? found) (loop (next-words) clause clauses total))
          ((and (not found) (pair? clause)) (loop #f '() (cons clause clauses) (+ total 1)))
          ((not found)
           (when (< total promised)
             (malformed line-number "the input ends after " total " of " promised " clauses"))
           clauses)
          (else
           (let ((literal (word->integer (car found) line-number)))
             (cond ((= total promised)
                    (malformed line-number "more clauses than the header's " promised))
                   ((> (abs literal) variables)
                    (malformed line-number "variable " (abs literal) " is beyond the header's "
                               variables))
                   ((= literal 0) (loop (cdr found) '() (cons clause clauses) (+ total 1)))
                   (else (loop (cdr found) (cons literal clause) clauses total))))))))

(define-values (variables promised) (read-header))

;; Without repeated literals, and without the clauses that are always true.
(define clauses
  (remove (lambda (clause) (any (lambda (literal) (memv (- literal) clause)) clause))
          (map delete-duplicates (read-clauses variables promised))))

;;; Tables indexed by literal. A model is one that says which literals are true.

(define (make-table fill) (make-vector (+ (* 2 variables) 1) fill))
(define-syntax at (syntax-rules () ((_ table literal) (vector-ref table (+ variables literal)))))

(define-syntax put!
  (syntax-rules () ((_ table literal x) (vector-set! table (+ variables literal) x))))

(define (push! table literal x) (put! table literal (cons x (at table literal))))

;;; Conflict-driven clause learning. It gives a model, or #f if there is none.

(define (learn-clauses first-sign first-restart)
  (define true (make-table #f))
  (define watchers (make-table '()))    ; a clause is a vector, and watches its first two literals
  ;; The next three say something of a literal only while it is true.
  (define level (make-table 0))
  (define reason (make-table #f))
  (define seen (make-table #f))
  (define activity (make-vector (+ variables 1) 0.0))
  (define preferred (list->vector (iota (+ variables 1) 0 first-sign)))
  (define trail (make-vector variables 0))
  (define assigned 0)
  (define propagated 0)
  (define depth 0)
  (define bump 1.0)

  (define (false? literal) (at true (- literal)))

  (define (assign! literal why)
    (put! true literal #t)
    (put! level literal depth)
    (put! reason literal why)
    (vector-set! trail assigned literal)
    (set! assigned (+ assigned 1)))

  (define (undo-to! target)
    (let ((literal (and (> assigned 0) (vector-ref trail (- assigned 1)))))
      (cond ((and literal (> (at level literal) target))
             (put! true literal #f)
             (vector-set! preferred (abs literal) literal)
             (set! assigned (- assigned 1))
             (undo-to! target))
            (else (set! depth target)
                  (set! propagated (min propagated assigned))))))

  ;; A clause of one literal needs no watching: it is assigned at depth 0.
  (define (add-clause! literals)
    (let ((clause (list->vector literals)))
      (when (pair? (cdr literals))
        (push! watchers (first literals) clause)
        (push! watchers (second literals) clause))
      clause))

  ;; Has CLAUSE watch another literal in place of its second, if it can.
  (define (move-watch! clause)
    (let loop ((i 2))
      (and (< i (vector-length clause))
           (let ((literal (vector-ref clause i)))
             (cond ((false? literal) (loop (+ i 1)))
                   (else (vector-set! clause i (vector-ref clause 1))
                         (vector-set! clause 1 literal)
                         (push! watchers literal clause)
                         #t))))))

  ;; Assigns all that follows from the trail. Gives a clause that has become false, or #f.
  (define (propagate!)
    (and (< propagated assigned)
         (let ((falsified (- (vector-ref trail propagated))))
           (set! propagated (+ propagated 1))
           (let loop ((waiting (at watchers falsified)) (staying '()))
             (if (null? waiting)
                 (begin (put! watchers falsified staying) (propagate!))
                 (let* ((clause (car waiting))
                        (other (- (+ (vector-ref clause 0) (vector-ref clause 1)) falsified)))
                   (vector-set! clause 0 other)
                   (vector-set! clause 1 falsified)
                   (cond ((at true other) (loop (cdr waiting) (cons clause staying)))
                         ((move-watch! clause) (loop (cdr waiting) staying))
                         ((false? other) (put! watchers falsified (append waiting staying)) clause)
                         (else (assign! other clause)
                               (loop (cdr waiting) (cons clause staying))))))))))

  (define (bump! variable)
    (vector-set! activity variable (+ (vector-ref activity variable) bump)))

  (define (decay!)
    (set! bump (* bump 1.05))
    (when (> bump 1e100)
      (set! activity (vector-map (lambda (a) (/ a bump)) activity))
      (set! bump 1.0)))

  ;; Resolves CONFLICT with reasons until one literal of this depth is left. That one comes first
  ;; in the clause learned, and then the others, deepest first.
  (define (analyse conflict)
    (define open 0)
    (define earlier '())
    (define (note! literal)
      (when (and (false? literal) (not (at seen (- literal))) (> (at level (- literal)) 0))
        (put! seen (- literal) #t)
        (bump! (abs literal))
        (if (= (at level (- literal)) depth)
            (set! open (+ open 1))
            (set! earlier (cons literal earlier)))))
    (vector-for-each note! conflict)
    (let loop ((i (- assigned 1)))
      (let ((literal (vector-ref trail i)))
        (cond ((not (at seen literal)) (loop (- i 1)))
              ((> open 1)
               (put! seen literal #f)
               (set! open (- open 1))
               (vector-for-each note! (at reason literal))
               (loop (- i 1)))
              (else
               (for-each (lambda (l) (put! seen (- l) #f)) (cons (- literal) earlier))
               (cons (- literal)
                     (sort earlier (lambda (a b) (> (at level (- a)) (at level (- b)))))))))))

  (define (most-active-free-variable)
    (do ((v variables (- v 1))
         (best #f (if (and (not (at true v))
                           (not (false? v))
                           (or (not best) (> (vector-ref activity v) (vector-ref activity best))))
                      v
                      best)))
        ((= v 0) best)))

  (define (search conflicts restart)
    (let ((conflict (propagate!)))
      (cond ((and conflict (= depth 0)) #f)
            (conflict
             (let ((learned (analyse conflict)))
               (undo-to! (if (null? (cdr learned)) 0 (at level (- (second learned)))))
               (assign! (first learned) (add-clause! learned))
               (decay!)
               (search (+ conflicts 1) restart)))
            ((> conflicts restart)
             (undo-to! 0)
             (search 0 (+ restart (quotient restart 2))))
            ((most-active-free-variable)
             => (lambda (variable)
                  (set! depth (+ depth 1))
                  (assign! (vector-ref preferred variable) #f)
                  (search conflicts restart)))
            (else true))))

  (and (every (lambda (literals)
                (cond ((null? literals) #f)
                      ((pair? (cdr literals)) (add-clause! literals))
                      ((false? (car literals)) #f)
                      (else (or (at true (car literals)) (begin (assign! (car literals) #f) #t)))))
              clauses)
       (search 0 first-restart)))

;;; WalkSAT: flip a variable of some false clause, again and again. It is often first to a model,
;;; and if there is none it never finishes.

(define (walk)
  (define all (list->vector clauses))
  (define true (make-table #f))
  (define holding (make-table '()))     ; the numbers of the clauses that hold a literal
  (define support (make-vector (vector-length all) 0)) ; how many true literals each has
  (define seed 1)

  (define (random n)
    (set! seed (remainder (* seed 48271) 2147483647))
    (remainder seed n))

  (define (set-literal! literal truth)
    (put! true literal truth)
    (for-each (lambda (i) (vector-set! support i (+ (vector-ref support i) (if truth 1 -1))))
              (at holding literal)))

  (define (damage literal)
    (fold (lambda (i n) (if (= (vector-ref support i) 1) (+ n 1) n)) 0 (at holding (- literal))))

  (define (choose clause)
    (let ((best (reduce (lambda (a b) (if (< (damage a) (damage b)) a b)) #f clause)))
      (if (or (= (damage best) 0) (= (random 2) 0))
          best
          (list-ref clause (random (length clause))))))

  (do ((i 0 (+ i 1))) ((= i (vector-length all)))
    (for-each (lambda (literal) (push! holding literal i)) (vector-ref all i)))
  (do ((v 1 (+ v 1))) ((> v variables))
    (set-literal! (if (= (random 2) 0) v (- v)) #t))
  (let loop ((i 0) (satisfied 0))
    (cond ((= satisfied (vector-length all)) true)
          ((= i (vector-length all)) (loop 0 satisfied))
          ((> (vector-ref support i) 0) (loop (+ i 1) (+ satisfied 1)))
          (else (let ((literal (choose (vector-ref all i))))
                  (set-literal! (- literal) #f)
                  (set-literal! literal #t)
                  (loop (random (vector-length all)) 0))))))

;;; The race

(define start (current-jiffy))

(define result
  (either (cons "learning, from false, with early restarts" (learn-clauses -1 50))
          (cons "learning, from true, with late restarts" (learn-clauses 1 1000))
          (cons "walking" (walk))))

(define model (cdr result))

(say "c won by " (car result))
(say "c time: " (quotient (- (current-jiffy) start) 1000000) " ms")

(unless model
  (say "s UNSATISFIABLE")
  (exit 20))

(unless (every (lambda (clause) (any (lambda (literal) (at model literal)) clause)) clauses)
  (error "a clause is false in the model found by" (car result)))

(say "s SATISFIABLE")
(display "v")
(do ((v 1 (+ v 1))) ((> v variables))
  (display " ")
  (display (if (at model v) v (- v)))
  (when (= (remainder v 10) 0) (display "\nv")))
(say " 0")
(exit 10)

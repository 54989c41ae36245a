;;; The part of simplification that deals with futures and with arguments passed by need.
;;;
;;; In the result a future's body is the call of a thunk, which is all that a lazy future costs.
;;; Call-by-future and call-by-need wrap every argument, so most of this file is about leaving a
;;; wrapper out where no program can tell.

(define (simplify-future c e)
  (let ((body (future-body e)) (location (future-location e)))
    (define (call-marked)
      (let ((code (simplify-lambda c (thunk-around c body location))))
        (set-code-future! code #t)
        (bind-code code
                   (lambda (thunk)
                     (core-future (core-call (use-variable thunk) '() location) location #f)))))
    (define (lazy-future) (with-shortcut c body call-marked))
    (cond ((not (future-implicit? e)) (lazy-future))
          ((settled? c body #f) (simplify c body))
          ((and (call-of? body '(car cdr)) (steady-local? (car (call-operands body))))
           (guarded c 'pair (list (unwrap (car (call-operands body)))) body lazy-future))
          (else (unless-fixnums c body lazy-future)))))

(define (simplify-need c e)
  (let ((body (need-body e)) (location (need-location e)))
    (if (settled? c body #t)
        (simplify c body)
        (unless-fixnums c body
                        (lambda ()
                          (system-call '%make-need location
                                       (simplify c (thunk-around c body location))))))))

;; Backtraces show it under the name of the procedure that it is written in.
(define (thunk-around c body location)
  (core-lambda (lambda-name (car (compilation-active c)))
               (list (core-clause '() #f body))
               location))

(define (wrapper? e) (or (core-need? e) (and (core-future? e) (future-implicit? e))))

(define (unwrap e)
  (cond ((core-need? e) (need-body e))
        ((wrapper? e) (future-body e))
        (else e)))

(define (call-of? e names)
  (and (core-call? e)
       (core-system? (call-operator e))
       (memq (system-name (call-operator e)) names)
       (primitive-takes? (system-name (call-operator e)) (length (call-operands e)))))

(define (steady-local? e)
  (and (core-local? (unwrap e)) (not (variable-assigned? (local-variable (unwrap e))))))

;; Whether E gives its value at once, with no wait, error or effect. A future may read a variable
;; at any moment, now included; an argument by need must read it when it is needed.
(define (settled? c e by-need?)
  (cond ((core-local? e)
         (not (if by-need?
                  (variable-assigned? (local-variable e))
                  (variable-early? (local-variable e)))))
        ((core-global? e) (and (not by-need?) (cell-bound? c (global-cell e))))
        ((call-of? e '(cons list vector))
         (every (lambda (operand) (or (wrapper? operand) (settled? c operand by-need?)))
                (call-operands e)))
        (else (or (core-constant? e) (core-lambda? e) (core-system? e)))))

;; Arithmetic on fixnums neither waits nor fails, so that case needs no wrapper.
(define (unless-fixnums c e otherwise)
  (define (leaves e depth found)
    (cond ((not found) #f)
          ((core-constant? e) (and (fixnum-constant? (constant-value e)) found))
          ((steady-local? e) (cons e found))
          ((and (< depth 3) (call-of? e (if (= depth 0) '(+ - * = < > <= >= zero?) '(+ - *))))
           (fold (lambda (operand found) (leaves (unwrap operand) (+ depth 1) found))
                 found
                 (call-operands e)))
          (else #f)))
  (let ((locals (leaves e 0 '())))
    (if locals (guarded c 'fixnum locals e otherwise) (otherwise))))

;; E without its wrappers if all of LOCALS are of KIND, else what (OTHERWISE) gives.
(define (guarded c kind locals e otherwise)
  (define (bare e)
    (if (core-call? e)
        (core-call (call-operator e)
                   (map (lambda (operand) (bare (unwrap operand))) (call-operands e))
                   (call-location e))
        e))
  (core-if (fold (lambda (local others)
                   (core-if (internal-primitive '%type? (simplify c local) (core-constant kind))
                            others
                            (core-constant #f)))
                 (core-constant #t)
                 locals)
           (simplify c (bare e))
           (otherwise)))

;; These have no effect, and touch all their operands from left to right.
(define strict-primitives
  '(+ - * / = < > <= >= zero? positive? negative? even? odd? quotient remainder modulo
    eq? eqv? not null? pair? vector? string? symbol? char? boolean? procedure? touch
    car cdr caar cadr cdar cddr vector-length vector-ref string-length string-ref))

;; A strict primitive needs every operand, and waits at once for its first. That one is no future
;; unless it runs some of the program's code, or a later future must start before the wait.
(define (strict-operands c name operands)
  (define (touched e) (system-call 'touch (need-location e) (need-body e)))
  (cond ((not (and (any wrapper? operands) (memq name strict-primitives))) operands)
        ((any core-need? operands)
         (map (lambda (e) (if (core-need? e) (touched e) e)) operands))
        ((and (call-of? (unwrap (car operands)) strict-primitives)
              (every (lambda (e) (settled? c (unwrap e) #f)) (cdr operands)))
         (cons (unwrap (car operands)) (cdr operands)))
        (else operands)))

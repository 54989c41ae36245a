;;; The core language: what the expander produces and the compiler takes.
;;;
;;; A location is a fixnum, source index << 22 | line, or 0 in system code.

;; One for each binding. The fields after the name belong to the compiler.
(define-record-type <variable>
  (%make-variable name assigned? uses binding owner procedure home)
  core-variable?
  (name variable-name)
  (assigned? variable-assigned? set-variable-assigned!)
  (uses variable-uses set-variable-uses!)
  (binding variable-binding set-variable-binding!)
  (owner variable-owner set-variable-owner!)
  (procedure variable-procedure set-variable-procedure!)
  (home variable-home set-variable-home!))

(define (core-variable name) (%make-variable name #f 0 #f #f #f #f))

(define-record-type <constant> (core-constant value) core-constant?
  (value constant-value))

(define-record-type <local> (core-local variable) core-local?
  (variable local-variable))

(define-record-type <set-local> (core-set-local variable value) core-set-local?
  (variable set-local-variable)
  (value set-local-value))

;; A program's top-level variables are cells, from (%make-cell name).
(define-record-type <global> (core-global cell location) core-global?
  (cell global-cell)
  (location global-location))

(define-record-type <set-global> (%make-set-global cell value location define?) core-set-global?
  (cell set-global-cell)
  (value set-global-value)
  (location set-global-location)
  (define? set-global-define?))

(define (core-set-global cell value location) (%make-set-global cell value location #f))
(define (core-define-global cell value) (%make-set-global cell value 0 #t))

;; The system's top-level variables and the primitives go by name. Only system code sets them.
(define-record-type <system> (core-system name) core-system?
  (name system-name))

(define-record-type <set-system> (%make-set-system name value define?) core-set-system?
  (name set-system-name)
  (value set-system-value)
  (define? set-system-define?))

(define (core-set-system name value) (%make-set-system name value #f))
(define (core-define-system name value) (%make-set-system name value #t))

(define-record-type <if> (core-if test consequent alternative) core-if?
  (test if-test)
  (consequent if-consequent)
  (alternative if-alternative))

;; NAME is a symbol or #f. A call takes the first clause that fits its arguments.
(define-record-type <lambda> (core-lambda name clauses location) core-lambda?
  (name lambda-name)
  (clauses lambda-clauses)
  (location lambda-location))

;; REST is a variable or #f.
(define-record-type <clause> (core-clause parameters rest body) core-clause?
  (parameters clause-parameters)
  (rest clause-rest)
  (body clause-body))

;; At least one expression.
(define-record-type <sequence> (core-sequence expressions) core-sequence?
  (expressions sequence-expressions))

(define-record-type <let> (core-let variables inits body) core-let?
  (variables let-variables)
  (inits let-inits)
  (body let-body))

;; letrec*: the inits are evaluated in order.
(define-record-type <letrec> (core-letrec variables inits body) core-letrec?
  (variables letrec-variables)
  (inits letrec-inits)
  (body letrec-body))

(define-record-type <call> (core-call operator operands location) core-call?
  (operator call-operator)
  (operands call-operands)
  (location call-location))

(define (system-call name location . operands) (core-call (core-system name) operands location))

;; An implicit future comes of call-by-future, and is left out where no program can tell.
(define-record-type <future> (core-future body location implicit?) core-future?
  (body future-body)
  (location future-location)
  (implicit? future-implicit?))

;; An argument passed by need.
(define-record-type <need> (core-need body location) core-need?
  (body need-body)
  (location need-location))

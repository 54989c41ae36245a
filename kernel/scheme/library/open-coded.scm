;;; The procedures that the compiler open-codes, as values that can be passed about. The call
;;; inside each is the open-coded one, so none of these is recursive.

(define-syntax define-open-coded
  (syntax-rules ()
    ((_ parameters name ...)
     (begin (define (name . parameters) (name . parameters)) ...))))

(define-open-coded (x)
  not null? pair? vector? string? symbol? char? boolean? procedure? bytevector? eof-object?
  car cdr caar cadr cdar cddr caaar caadr cadar caddr cdaar cdadr cddar cdddr
  caaaar caaadr caadar caaddr cadaar cadadr caddar cadddr
  cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr
  vector-length string-length bytevector-length char->integer integer->char
  zero? positive? negative? even? odd?)

(define-open-coded (x y)
  eq? eqv? cons set-car! set-cdr! vector-ref string-ref bytevector-u8-ref
  quotient remainder modulo)

(define-open-coded (x y z)
  vector-set! string-set! bytevector-u8-set!)

(define (list . items) items)
(define (vector . items) (list->vector items))

(define-syntax define-open-coded-comparisons
  (syntax-rules ()
    ((_ name ...) (begin (define-comparison (name a b) (name a b)) ...))))

(define-open-coded-comparisons = < > <= >= char=? char<? char>? char<=? char>=?)

(define +
  (case-lambda
    ((a b) (+ a b))
    (() 0)
    ((a . rest) (fold-left (lambda (a b) (+ a b)) (expect-number '+ a) rest))))

(define *
  (case-lambda
    ((a b) (* a b))
    (factors (fold-left (lambda (a b) (* a b)) 1 factors))))

(define -
  (case-lambda
    ((a b) (- a b))
    ((a) (* -1 (expect-number '- a)))
    ((a . rest) (fold-left (lambda (a b) (- a b)) a rest))))

(define /
  (case-lambda
    ((a b) (/ a b))
    ((a) (/ 1 a))
    ((a . rest) (fold-left (lambda (a b) (/ a b)) a rest))))

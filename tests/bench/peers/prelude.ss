;; Goes before a program of Beaver's to make a Chez Scheme program of it.
(import (rename (except (chezscheme) make-hash-table) (define-record-type define-r6rs-record)))

(define (milliseconds)
  (let ((now (current-time 'time-monotonic)))
    (+ (* 1e3 (time-second now)) (/ (time-nanosecond now) 1e6))))

(define (current-jiffy) (exact (round (* 1e6 (milliseconds)))))

(define (report name figure answer) (printf "figure ~a ~a ~a\n" name figure answer))

(define (measure name thunk)
  (let* ((start (milliseconds)) (answer (thunk)))
    (report name (- (milliseconds) start) answer)))

(define (repeat count thunk)
  (if (= count 1) (thunk) (begin (thunk) (repeat (- count 1) thunk))))

;; The constructor must take every field, in order.
(define-syntax define-record-type
  (lambda (form)
    (define (field specification)
      (syntax-case specification ()
        ((name getter) #'(immutable name getter))
        ((name getter setter) #'(mutable name getter setter))))
    (syntax-case form ()
      ((_ type (constructor . arguments) predicate specification ...)
       #`(define-r6rs-record (type constructor predicate)
           (sealed #t)
           (nongenerative)
           (fields #,@(map field #'(specification ...))))))))

(define (make-hash-table same?)
  (if (eq? same? eqv?) (make-eqv-hashtable) (make-hashtable equal-hash same?)))

(define-syntax hash-table-ref/default (identifier-syntax hashtable-ref))
(define-syntax hash-table-set! (identifier-syntax hashtable-set!))
(define-syntax arithmetic-shift (identifier-syntax bitwise-arithmetic-shift))

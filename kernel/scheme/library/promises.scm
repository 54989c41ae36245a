;;; Promises (R7RS 4.2.5).
;;;
;;; A promise's cell is a vector of one state: (#t . value), or (#f . thunk) where the thunk gives
;;; another promise. Forcing makes the two share a cell, so a chain of delay-force runs in bounded
;;; space. Processes that force at once may each run the thunk, but all get the first value.

(define-record-type promise
  (promise-with-cell cell)
  promise?
  (cell promise-cell set-promise-cell!))

(define (kept-promise value) (promise-with-cell (vector (cons #t value))))
(define (%delay-force thunk) (promise-with-cell (vector (cons #f thunk))))
(define (%delay thunk) (%delay-force (lambda () (kept-promise (thunk)))))

(define (make-promise x) (if (promise? x) x (kept-promise x)))

(define (force x)
  (if (promise? x)
      (let* ((cell (promise-cell x)) (state (vector-ref cell 0)))
        (if (car state)
            (cdr state)
            (let ((next (expect 'force promise? "a promise from delay-force" ((cdr state)))))
              (when (%slot-cas! cell 0 state (vector-ref (promise-cell next) 0))
                (set-promise-cell! next cell))
              (force x))))
      x))

;;; Calls, multiple values, continuations, and parameters (R7RS sections 4.2.6 and 6.10).

;;; apply

(define apply
  (case-lambda
    ((procedure arguments) (%apply-reversed procedure (reverse-onto arguments '())))
    ((procedure first . rest)
     (let gather ((next first) (rest rest) (reversed '()))
       (if (null? rest)
           (%apply-reversed procedure (reverse-onto next reversed))
           (gather (car rest) (cdr rest) (cons next reversed)))))))

(define (reverse-onto items reversed)
  (cond ((pair? items) (reverse-onto (cdr items) (cons (car items) reversed)))
        ((null? items) reversed)
        (else (%wrong-type 'apply "a list" items))))

;; REVERSED is a list that no other process can see. So is the list that the callee is given.
(define (%apply-reversed procedure reversed)
  (let ((procedure (touch procedure)) (count (length reversed)))
    (%check procedure 'procedure)
    (let deal ((rest reversed) (left count) (more '()) (a #f) (b #f) (c #f) (d #f) (e #f) (f #f))
      (cond ((%fx= left 0) (%stub 'call_counted a b c d e f more count procedure))
            ((%fx> left 6) (deal (cdr rest) (%fx- left 1) (cons (car rest) more) a b c d e f))
            (else (deal (cdr rest) (%fx- left 1) more (car rest) a b c d e))))))

(define (%call-thunk thunk) (thunk))

;; A call of a program's variable that held no closure.
(define (%call-cell contents arguments name location)
  (cond ((%eq? contents (%unbound)) (%raise-error #f location "unbound variable:" (list name)))
        ((procedure? contents) (apply contents arguments))
        (else (%raise-error #f location "not a procedure:" (list contents)))))

;;; Futures, for library/futures.scm

(define (%spawn-future thunk) (%c "scheme_spawn_thunk" thunk))

;; Calls THUNK as the process of FUTURE, which the caller has claimed. On return the future is
;; determined, or else a real process has taken it over.
(define (%call-adopting future thunk) (%stub 'call_adopting future thunk))

;;; Multiple values

(define values
  (case-lambda
    ((only) only)
    (items (%object 'values items))))

(define (call-with-values producer consumer)
  (let ((result (producer)))
    (if (%type? result 'values) (apply consumer (%slot result 0)) (consumer result))))

;; RESULT as a list of exactly COUNT values, for a call-with-values that is open-coded.
(define (%expect-values result count)
  (let ((items (if (%type? result 'values) (%slot result 0) (list result))))
    (if (do ((rest items (cdr rest)) (left count (%fx- left 1)))
            ((not (pair? rest)) (%eq? left 0)))
        items
        (%raise-error #f 0
                      (string-append "expected " (count-of count "value") ", got "
                                     (number->string (length items)))
                      '()))))

;;; The dynamic state of a process
;;;
;;; An offspring starts with only the list of its parent's parameters (see run.c), and gets a
;;; record when it first needs one. A lazy future runs in its parent's process, so it must become
;;; a real one before it reads or changes anything here but the parameters.

(define-record-type <dynamic> (make-dynamic parameters handlers winders owner failure) dynamic?
  (parameters dynamic-parameters)
  (handlers dynamic-handlers)
  (winders dynamic-winders)
  (owner dynamic-owner)                 ; stands for the process, without keeping it alive
  (failure dynamic-failure))            ; that is being handled, if it came out of a future

(define (set-dynamic! dynamic) (%c "scheme_set_dynamic" dynamic))

;; For a caller that is in no lazy future.
(define (current-dynamic) (as-record (%dynamic)))

(define (own-dynamic) (as-record (%c "scheme_own_dynamic")))

(define (as-record dynamic) (if (%record? dynamic) dynamic (first-dynamic dynamic)))

(define (first-dynamic parameters)
  (let ((dynamic (make-dynamic parameters '() '() (list 'process) #f)))
    (set-dynamic! dynamic)
    dynamic))

(define (call-with-dynamic inner outer thunk)
  (set-dynamic! inner)
  (let ((result (thunk)))
    (set-dynamic! outer)
    result))

;;; dynamic-wind and continuations

(define-record-type <winder> (make-winder before after outside depth) winder?
  (before winder-before)
  (after winder-after)
  (outside winder-outside)              ; the dynamic state in which both thunks run
  (depth winder-depth))

(define (winders-depth winders) (if (null? winders) 0 (winder-depth (car winders))))

(define (dynamic-wind before thunk after)
  (let* ((outer (own-dynamic))
         (winders (dynamic-winders outer))
         (winder (make-winder before after outer (+ (winders-depth winders) 1))))
    (before)
    (let ((result (call-with-dynamic (make-dynamic (dynamic-parameters outer)
                                                   (dynamic-handlers outer)
                                                   (cons winder winders) (dynamic-owner outer)
                                                   (dynamic-failure outer))
                                     outer thunk)))
      (after)
      result)))

(define (wind! from to)
  (define (run winder thunk)
    (set-dynamic! (winder-outside winder))
    (thunk))
  (cond ((eq? from to))
        ((>= (winders-depth from) (winders-depth to))
         (run (car from) (winder-after (car from)))
         (wind! (cdr from) to))
        (else (wind! from (cdr to))
              (run (car to) (winder-before (car to))))))

(define (%unwind-all) (wind! (dynamic-winders (own-dynamic)) '()))

(define (call-with-current-continuation receiver)
  (let* ((frames (%c "scheme_capture"))
         (dynamic (as-record (%dynamic))))
    (define continuation
      (case-lambda
        ((only) (continue-at frames dynamic only))
        (items (continue-at frames dynamic (%object 'values items)))))
    (receiver continuation)))

(define call/cc call-with-current-continuation)

(define (continue-at frames dynamic result)
  (%c "scheme_try_reinstate" frames result dynamic)
  (let ((here (own-dynamic)))
    (unless (eq? (dynamic-owner here) (dynamic-owner dynamic))
      (error (if (or (instance-dynamic? here) (instance-dynamic? dynamic))
                 "cannot call the continuation of another coroutine"
                 "cannot call the continuation of another process")))
    (wind! (dynamic-winders here) (dynamic-winders dynamic))
    (set-dynamic! dynamic)
    (%c "scheme_reinstate" frames result)))

;;; Parameters

;; SETTING is (value . converter). It is also the parameter's key in the dynamic state.
(define (setting->parameter setting)
  (define (parameter)
    (let ((dynamic (%dynamic)))
      (let ((bound (assq setting (if (%record? dynamic) (dynamic-parameters dynamic) dynamic))))
        (if bound (cdr bound) (car setting)))))
  parameter)

;; A parameter is told by its code, and its setting is all that it captures.
(define (parameter->setting parameter)
  (define (entry closure) (%load closure abi-closure-entry-offset))
  (let ((parameter (touch parameter)))
    (if (and (procedure? parameter) (%eq? (entry parameter) (entry (setting->parameter #f))))
        (%load parameter abi-closure-free-offset)
        (%wrong-type 'parameterize "a parameter" parameter))))

(define make-parameter
  (case-lambda
    ((value) (setting->parameter (cons value #f)))
    ((value converter) (setting->parameter (cons (converter value) converter)))))

(define (%parameterize parameters settings thunk)
  (let* ((bindings (map (lambda (parameter value)
                          (let ((setting (parameter->setting parameter)))
                            (cons setting (if (cdr setting) ((cdr setting) value) value))))
                        parameters settings))
         (outer (own-dynamic))
         (others (remove (lambda (binding) (assq (car binding) bindings))
                         (dynamic-parameters outer))))
    (call-with-dynamic (make-dynamic (append bindings others) (dynamic-handlers outer)
                                     (dynamic-winders outer) (dynamic-owner outer)
                                     (dynamic-failure outer))
                       outer thunk)))

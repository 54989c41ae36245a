;; Loaded before each of Beaver's programs. peers/prelude.ss is the same for Chez Scheme.

;; Every system prints its figures like this. The answer shows that the work was done.
(define (report name figure answer)
  (for-each display (list "figure " name " " figure " " answer "\n")))

(define (measure name thunk)
  (let* ((start (current-jiffy)) (answer (thunk)))
    (report name (/ (- (current-jiffy) start) 1e6) answer)))

(define (measure-each name count thunk)
  (let* ((start (current-jiffy)) (answer (thunk)))
    (report name (/ (- (current-jiffy) start) (inexact count)) answer)))

(define (repeat count thunk)
  (if (= count 1) (thunk) (begin (thunk) (repeat (- count 1) thunk))))

(define (stat name) (cdr (assq name (kernel-stats))))

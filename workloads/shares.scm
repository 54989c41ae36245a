;; The exponential scheduler: measured shares of one CPU beside those that the paper predicts.

(define counts #f)
(define kept '())                       ; a worker that nobody can reach would be reclaimed

(define (work i)
  (vector-set! counts i (+ (vector-ref counts i) 1))
  (work i))

(define (worker thunk)
  (let ((process (future (thunk))))
    (set! kept (cons process kept))
    process))

(define (say . items) (for-each display items) (newline))
(define (tenths x) (/ (round (* x 10.0)) 10))

;; PREDICTED lists a name and a percentage for each number that START has working.
(define (measure title predicted start)
  (set! counts (make-vector (length predicted) 0))
  (let ((top (future (start))))
    (sleep-ms 100)
    (let ((before (vector->list counts)))
      (sleep-ms 800)
      (let* ((spent (map - (vector->list counts) before))
             (total (apply + spent)))
        (say title)
        (for-each (lambda (entry n)
                    (say "  " (car entry) ": " (tenths (/ (* 100 n) total)) " %"
                         " (predicted " (cadr entry) ")"))
                  predicted spent)))
    (when (done? top) (touch top)))     ; keeps it alive until here, and shows its error if any
  (set! kept '())
  (collect-garbage))

(limit-cpus! 1)

(measure "Each generation gets half"
         '(("parent" 50) ("child" 25) ("grandchild" 12.5) ("great-grandchild" 12.5))
         (lambda ()
           (let line ((i 0))
             (when (< i 3) (worker (lambda () (line (+ i 1)))))
             (work i))))

(measure "Offspring share one half"
         '(("mother" 50) ("first of three" 16.7) ("second of three" 16.7) ("third of three" 16.7))
         (lambda ()
           (for-each (lambda (i) (worker (lambda () (work i)))) '(1 2 3))
           (work 0)))

(measure "A process that waits lends its effort"
         '(("awaited" 75) ("its sibling" 25))
         (lambda ()
           (worker (lambda () (work 1)))
           (touch (worker (lambda () (work 0))))))

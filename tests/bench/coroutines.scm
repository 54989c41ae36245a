;; What coroutines cost. From the root of the repository:
;;
;;   scripts/beaver run --cpus 1 --mem 2G --deterministic tests/bench/coroutines.scm [-- SIZE...]
;;
;; Times are in nanoseconds, which under --deterministic are instructions.

(define sizes
  (if (null? (cdr (command-line)))
      '(10000 100000 1000000)
      (map string->number (cdr (command-line)))))

(define (column item width)
  (let ((text (if (number? item) (number->string (/ (round (* item 10.)) 10)) item)))
    (string-append (make-string (max 0 (- width (string-length text))) #\space) text)))

(define (row title cells)
  (display title)
  (display (make-string (- 45 (string-length title)) #\space))
  (for-each (lambda (cell) (display (column cell 8))) cells)
  (newline))

(define (time-each count thunk)
  (let ((start (current-jiffy)))
    (thunk)
    (/ (- (current-jiffy) start) count)))

;;; Switching. Each figure is the least of several, and includes a turn of the loop.

(define turns 100000)

(define-syntax time-loop
  (syntax-rules ()
    ((_ body ...)
     (apply min (map (lambda (attempt)
                       (time-each turns (lambda () (do ((i turns (- i 1))) ((= i 0)) body ...))))
                     (iota 5))))))

;; It comes out of a list so that the compiler cannot put it in line.
(define procedure (car (list (lambda () #t))))

(define (compare-switching)
  (with-coroutines ()
    (define-coroutine (echo) (let loop () (detach echo) (loop)))
    (define-ref r)
    (ref-set! r (new echo))
    (let ((empty (time-loop)) (calls (time-loop (procedure))) (pairs (time-loop (call r))))
      (row "an empty loop" (list empty))
      (row "a loop of procedure calls" (list calls))
      (row "a loop of call and detach" (list pairs))
      (row "their ratio" (list (/ pairs calls)))
      (row "their ratio, without the loop" (list (/ (- pairs empty) (- calls empty)))))))

;;; Deleting and sweeping

;; In bytes. The figure is brought up to date when a turn ends, and asking for it allocates.
(define (allocated)
  (sleep-ms 0)
  (quotient (* (cdr (assq 'allocated-load (kernel-stats))) 3) 7))

;; Makes COUNT instances below one owner, each with a reference to the one before and the first to
;; the last. Gives the time that ACTION takes for each, and the bytes that it allocates in all.
;; It must leave LEFT instances.
(define-syntax time-on-ring
  (syntax-rules ()
    ((_ options (count owner) stage left action ...)
     (lambda (count)
       (with-coroutines options
         (define-coroutine (ring)
           (define-coroutine (node)
             (define-ref previous)
             (let loop () (ref-set! previous last) (detach node) (loop)))
           (define-ref first)
           (define-ref last)
           (define-ref fresh)
           (ref-set! first (new node))
           (ref-set! last first)
           (do ((i 2 (+ i 1))) ((= i count))
             (ref-set! fresh (new node))
             (call fresh)
             (ref-set! last fresh))
           (unless (eq? stage 'open) (call first))
           (ref-set! first nil)
           (ref-set! fresh nil)
           (detach ring)
           (ref-set! last nil)
           (detach ring))
         (define-ref owner)
         (ref-set! owner (new ring))
         (call owner)
         (when (eq? stage 'dropped) (call owner))
         (collect-garbage)
         (let* ((before (allocated))
                (time (time-each count (lambda () action ...)))
                (bytes (- (allocated) before)))
           (unless (= (instance-count) left) (error "instances left:" (instance-count)))
           (list time (number->string bytes))))))))

(define (compare-sizes title measure) (row title (append-map measure sizes)))

(row "switching" '("time"))
(compare-switching)
(newline)
(row "time for each instance, and bytes in all"
     (append-map (lambda (n) (list (number->string n) "bytes")) sizes))
(compare-sizes "nothing: what measuring takes"
               (time-on-ring ((deletion counting)) (n r) 'closed n #f))
(compare-sizes "termination: a tree"
               (time-on-ring ((deletion termination)) (n r) 'dropped 0 (call r)))
(compare-sizes "counting: a tree"
               (time-on-ring ((deletion counting)) (n r) 'closed 0 (ref-set! r nil)))
(compare-sizes "counting: a ripple along a list"
               (time-on-ring ((deletion counting)) (n r) 'open 1 (call r)))
(compare-sizes "counting: terminating a tree, policy (c)"
               (time-on-ring ((deletion counting) (policy c)) (n r) 'dropped n (call r)))
(compare-sizes "Mark2 and sweep1: all kept"
               (time-on-ring ((deletion counting) (subheads forbid)) (n r) 'closed n
                             (sweep-instances)))
(compare-sizes "Mark2 and sweep2: all kept"
               (time-on-ring ((deletion counting)) (n r) 'closed n (sweep-instances)))
(compare-sizes "Mark1 and sweep2: all kept"
               (time-on-ring ((deletion counting) (policy c)) (n r) 'closed n (sweep-instances)))
(compare-sizes "Mark2 and sweep2: all deleted"
               (time-on-ring ((deletion counting)) (n r) 'dropped 1 (sweep-instances)))

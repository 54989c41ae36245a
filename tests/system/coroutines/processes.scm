;; Coroutines with futures, serializers and the collector, and in great numbers.

(define (spin) (spin))
(define (survivors) (collect-garbage) (process-count))
(define (repeat n thunk) (when (> n 0) (thunk) (repeat (- n 1) thunk)))

(define (sum-of-squares n)
  (with-coroutines ()
    (define-ref r)
    (define-coroutine (squares)
      (define square #f)
      (do ((i 0 (+ i 1))) (#f) (set! square (future (* i i))) (detach squares)))
    (ref-set! r (new squares))
    (do ((i 0 (+ i 1)) (sum 0 (begin (call r) (+ sum (remote r square))))) ((= i n) sum))))

;; Gives what THUNK makes of a thunk that calls an instance, which holds a future.
(define (speculating thunk)
  (with-coroutines ()
    (define-ref r)
    (define-coroutine (speculator)
      (define guess (future (spin)))
      (let loop () (detach speculator) (done? guess) (loop)))
    (ref-set! r (new speculator))
    (call r)
    (thunk (lambda () (call r)))))

(check
 (parallel-map sum-of-squares (make-list 6 3000)) => (8995500500 8995500500 8995500500
                                                      8995500500 8995500500 8995500500)
 ;; An instance is preempted, and waits, like any code.
 (with-coroutines ()
   (define-ref r)
   (define flag #f)
   (define-coroutine (waiter) (define seen #f) (do () (flag)) (sleep-ms 1) (set! seen (touch flag)))
   (ref-set! r (new waiter))
   (spawn (lambda () (sleep-ms 2) (set! flag (future 'set))))
   (call r)
   (touch (future (remote r seen))))
 => set

 (speculating (lambda (resume) (let ((count (survivors))) (resume) count))) => 2
 (let* ((resume (speculating values)) (count (survivors))) (list count (procedure? resume)))
 => (1 #t)
 (let ((resume #f))
   (guard (e (#t #f)) (speculating (lambda (thunk) (set! resume thunk) (raise 'out))))
   (let ((count (survivors))) (list count (procedure? resume))))
 => (1 #t)

 ;; When the owner is irrelevant, so is all that its instances hold.
 (let* ((ready (make-placeholder))
        (owner (vector (future (speculating (lambda (resume)
                                              (determine! ready #t)
                                              (let loop () (resume) (loop))))))))
   (touch ready)
   (let ((before (survivors)))
     (vector-set! owner 0 #f)
     (list before (survivors))))
 => (3 1)

 ;; A variable that no remote form names keeps nothing alive, and a closure outlives its instance.
 (with-coroutines ()
   (define-ref r)
   (define-coroutine (counter unused)
     (define count 0)
     (define (next!) (set! count (+ count 1)) count))
   (ref-set! r (new counter (future (spin))))
   (call r)
   (let ((next! (remote r next!)) (alive (survivors)))
     (ref-set! r nil)
     (next!)
     (list alive (instance-count) (next!))))
 => (1 0 2))

(define guarded (make-serializer))

(check-errors
 ((speculating (lambda (resume) (touch (future (resume))))) "another process")
 ((speculating (lambda (resume) (touch (spawn resume)))) "another process")
 ((with-coroutines () (define-ref r) (touch (future (ref-set! r nil)))) "another process")
 ((with-coroutines () (touch (future (sweep-instances)))) "another process")
 ((with-coroutines ()
    (define-ref r)
    (define-coroutine (c) (touch (future (detach c))))
    (ref-set! r (new c))
    (call r))
  "another process")
 ((with-coroutines ()
    (define-ref r)
    (define-coroutine (c) (with-serializer guarded (lambda () (detach c))))
    (ref-set! r (new c))
    (call r))
  "first leave the serializers"))

;; COUNT siblings, each with a reference to the one before; in a ring if RING?.
(define-syntax count-after-dropping
  (syntax-rules ()
    ((_ options count ring?)
     (with-coroutines options
       (define-ref first)
       (define-ref last)
       (define-ref fresh)
       (define-coroutine (node)
         (define-ref previous)
         (let loop () (ref-set! previous last) (detach node) (loop)))
       (ref-set! first (new node))
       (ref-set! last first)
       (repeat (- count 1)
               (lambda () (ref-set! fresh (new node)) (call fresh) (ref-set! last fresh)))
       (when ring? (call first))
       (sweep-instances)
       (let ((before (instance-count)))
         (ref-set! first nil)
         (ref-set! fresh nil)
         (ref-set! last nil)
         (let ((dropped (instance-count)))
           (sweep-instances)
           (list before dropped (instance-count))))))))

;; A chain of COUNT siblings, whose leftmost detaches the head. Gives what THEN makes of it.
(define (with-long-chain count then)
  (with-coroutines ()
    (define-ref head)
    (define-coroutine (link left)
      (define-ref next)
      (if (= left 1) (detach head) (begin (ref-set! next (new link (- left 1))) (call next)))
      (when (= left 1) (detach link)))
    (ref-set! head (new link count))
    (call head)
    (then (lambda () (call head) (terminated? head)) (lambda () (ref-set! head nil)))
    (instance-count)))

(check
 (count-after-dropping () 3000 #f) => (3000 0 0)
 (count-after-dropping () 3000 #t) => (3000 3000 0)
 (count-after-dropping ((policy c)) 3000 #t) => (3000 3000 0)
 (count-after-dropping ((subheads forbid) (deletion sweeping)) 3000 #f) => (3000 3000 0)
 (count-after-dropping ((deletion termination)) 3000 #f) => (3000 3000 0)
 (with-long-chain 3000 (lambda (resume drop) #f)) => 3000
 (with-long-chain 3000 (lambda (resume drop) (drop))) => 0
 (with-long-chain 3000 (lambda (resume drop) (with-serializer guarded resume))) => 1

 ;; Cycles are swept unasked.
 (with-coroutines ()
   (define-ref a)
   (define-ref b)
   (define-coroutine (half)
     (define-ref x)
     (define-ref y)
     (ref-set! x a)
     (ref-set! y b)
     (detach half))
   (do ((i 0 (+ i 1)) (most 0 (max most (instance-count)))) ((= i 3000) (<= 1000 most 1024))
     (ref-set! a (new half))
     (ref-set! b (new half))
     (call a)
     (call b)))
 => #t)

(finish)

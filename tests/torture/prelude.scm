;; The parts of a torture program (generator.py). Most take a value or a thunk, put it through
;; some ordeal, and give the same value back.

;; Not an error, since a race would take that for a branch that has lost.
(define (fail . words)
  (write words (current-error-port))
  (newline (current-error-port))
  (emergency-exit 3))

(define (insist ok? . words) (unless ok? (apply fail words)))
(define (stat name) (cdr (assq name (kernel-stats))))

;;; Work that never ends

(define never (make-placeholder))
(define (spin) (spin))
(define (churn) (let loop ((items '())) (loop (if (> (length items) 50) '() (cons 1 items)))))
(define (doze) (sleep-ms 1) (doze))

;; Bounded, because under sched=fair every spinner takes as much time as the work that is wanted.
(define (breed generations)
  (if (= generations 0) (spin) (either (begin (sleep-ms 1) (breed (- generations 1))) (spin))))

;;; Futures

(define (pfib n) (if (< n 2) n (+ (future (pfib (- n 1))) (pfib (- n 2)))))

(define (through-placeholder thunk)
  (let* ((gate (make-placeholder))
         (readers (map (lambda (i) (future (+ gate i))) '(0 1 2))))
    (spawn (lambda () (determine! gate (thunk))))
    (- (apply max readers) 2)))

(define (through-chain length thunk)
  (let loop ((left length) (link (future (thunk))))
    (if (= left 0) (- link length) (loop (- left 1) (future (+ link 1))))))

(define (through-stream steps start)
  (define (from n) (cons n (future (from (+ n 1)))))
  (- (list-ref (from (touch start)) steps) steps))

;; Several processes want one argument by need, and it is evaluated once.
(define (through-need thunk)
  (let ((evaluations 0))
    (define (share x) (list (future (touch x)) (future (touch x)) x))
    (define (evaluate) (set! evaluations (+ evaluations 1)) (thunk))
    (let ((copies (call-by-need (share (evaluate)))))
      (insist (and (apply = copies) (= evaluations 1)) 'need copies evaluations)
      (car copies))))

(define depth (make-parameter 0))

(define (through-parameter value)
  (let ((child (parameterize ((depth value)) (future (begin (sleep-ms 0) (depth))))))
    (parameterize ((depth 'other)) (touch child))))

(define (through-fewer-cpus most thunk)
  (limit-cpus! (min most (cpu-count)))
  (let ((value (touch (thunk))))
    (limit-cpus! (cpu-count))
    value))

;;; Scheduling classes

;; A reservation may be refused, when others have taken the CPUs.
(define (under scheduling thunk)
  (guard (e ((and (error-object? e) (eq? (car scheduling) 'deadline)) #f))
    (apply set-scheduling! scheduling))
  (thunk))

(define (through-nice nice thunk) (touch (future (under (list 'normal nice) thunk))))

(define (through-affinity mask thunk)
  (let ((cpus (filter (lambda (cpu) (bit-set? cpu mask)) (iota (cpu-count)))))
    (touch (future (begin (set-affinity! (if (null? cpus) '(0) cpus)) (thunk))))))

;; It lends through a serializer, a race and a chain, but to no spinner, which would then keep
;; normal work from the CPU for most of a second.
(define (through-class scheduling mask value)
  (define (ordeal)
    (transfer! 3 yield)
    (either (doze) (through-chain 3 (lambda () (sleep-ms 0.2) (+ (pfib 8) value -21)))))
  (touch value)
  (through-affinity mask (lambda () (under scheduling ordeal))))

;;; Continuations and deep stacks

(define (through-stack frames thunk)
  (- (let down ((n frames))
       (if (= n 0) (thunk) (let ((box (list 1))) (+ (down (- n 1)) (car box)))))
     frames))

(define (through-reentry value)
  (let ((again #f) (entries 0) (exits 0))
    (dynamic-wind (lambda () (set! entries (+ entries 1)))
                  (lambda ()
                    (through-stack 200 (lambda () (call/cc (lambda (k) (set! again k) 0)))))
                  (lambda () (set! exits (+ exits 1))))
    (when (< exits 3) (again 0))
    (+ value (- entries 3))))

;;; Serializers. Whoever is inside the bank sees that it balances, even if a loser was there.

(define bank (make-serializer))
(define accounts (vector (list 500) (list 500)))
(define (audit) (insist (= (apply + (map car (vector->list accounts))) 1000) 'bank accounts))

(define (transfer! amount pause)
  (define (add! i n) (vector-set! accounts i (list (+ (car (vector-ref accounts i)) n))))
  (with-serializer bank
    (lambda () (audit) (add! 0 amount) (pause) (add! 1 (- amount)))))

(define (haunt-bank)
  (record! 'haunted (current-jiffy))
  (transfer! 7 (lambda () (sleep-ms 0.2)))
  (with-crowd bank audit)
  (transfer! -7 (lambda () (pfib 8)))
  (haunt-bank))

(define (through-counter workers value)
  (let ((guard (make-serializer)) (count value))
    (define (increment!) (let ((before count)) (pfib 6) (sleep-ms 0) (set! count (+ before 1))))
    (parallel-map (lambda (i) (with-serializer guard increment!)) (iota workers))
    (- count workers)))

;;; Channels and resources. Every value is counted, and every release.

(define (count! box n) (atomic-update! box (lambda (old) (+ old n))))

;; A channel lends no effort, so a future at its other end could be held for want of memory.
(define (spawn-each count procedure)
  (list-tabulate count (lambda (i) (spawn (lambda () (procedure i))))))

;; Two senders and three receivers, with selects on both sides and time-outs among the receivers.
(define (exchange capacity count)
  (let ((a (make-channel)) (b (make-channel capacity)))
    (define (send first)
      (do ((i first (+ i 2))) ((>= i (* 2 count)))
        (if (odd? first) (channel-put! b (list i)) (select ((put a (list i))) ((put b (list i)))))))
    (define (receive got)
      (let ((x (select ((get a x) x) ((get b x) x) ((after 0.1) #f))))
        (cond ((eof-object? x) got) (x (receive (cons (car x) got))) (else (receive got)))))
    (define (drain) (let ((x (channel-get b))) (if (eof-object? x) '() (cons (car x) (drain)))))
    (let ((receivers (spawn-each 3 (lambda (i) (receive '())))))
      (for-each touch (spawn-each 2 send))
      (channel-close! b)
      (channel-close! a)
      (let* ((got (concatenate receivers)) (all (sort (append got (drain)) <)))
        (insist (equal? all (iota (* 2 count))) 'channels capacity all)))))

(define (through-channels capacity count value)
  (touch (spawn (lambda () (exchange capacity count))))
  value)

(define silence (make-channel))
(define (eavesdrop)
  (select ((get silence x) (fail 'heard x)) ((after 1) (eavesdrop))))

;; Losers may hold every token for as long as their race lasts, so whoever finds none makes one.
(define pool (make-channel 20000))
(define tokens (make-atomic 0))
(define borrowed (make-atomic 0))

(define (borrow use)
  (call-with-resource (lambda ()
                        (let ((token (select ((get pool token) token)
                                             (else (count! tokens 1) (make-atomic 'free)))))
                          (insist (eq? (atomic-swap! token 'lent) 'free) 'lent 'twice)
                          (count! borrowed 1)
                          token))
                      use
                      (lambda (token)
                        (insist (eq? (atomic-swap! token 'free) 'lent) 'released 'twice)
                        (count! borrowed -1)
                        (channel-put! pool token))))

(define (haunt-pool) (borrow (lambda (token) (borrow (lambda (token) (pfib 6))))) (haunt-pool))

(define (through-pool thunk)
  (borrow (lambda (token)
            (let ((value (touch (thunk))))
              (insist (eq? (atomic-ref token) 'lent) 'released 'early)
              value))))

;; With no other process left.
(define (audit-pool)
  (let ((found (let next () (select ((get pool token) (+ (next) 1)) (else 0)))))
    (insist (and (= (atomic-ref borrowed) 0) (= found (atomic-swap! tokens 0)))
            'pool (atomic-ref borrowed) found)))

(define (through-leak replicas value)
  (let ((answers (make-channel)))
    (do ((i 0 (+ i 1))) ((= i replicas) (channel-get answers))
      (spawn (lambda () (borrow (lambda (token) (channel-put! answers value))))))))

(define (through-barrier parties value)
  (let ((barrier (make-barrier parties)) (turn (make-semaphore 1)) (count value))
    (define (party i)
      (do ((round 0 (+ round 1))) ((= round 3))
        (with-semaphore turn (lambda () (let ((before count)) (pfib 4) (set! count (+ before 1)))))
        (barrier-wait! barrier)))
    (for-each touch (spawn-each parties party))
    (- count (* 3 parties))))

;;; Mutation, and large objects

;; Each worker keeps rotating its own stripe of one vector, so that for a while the only
;; reference to an object is in a register, or in a slot that has been scanned already.
(define (through-rotation size value)
  (let ((slots (list->vector (map (lambda (i) (list (number->string i))) (iota size)))))
    (define (rotate! stripe)
      (let carry ((i (+ stripe 3)) (held (vector-ref slots stripe)))
        (if (< i size)
            (let ((next (vector-ref slots i)))
              (vector-set! slots i (list (car held)))
              (carry (+ i 3) next))
            (vector-set! slots stripe held))))
    (parallel-map (lambda (stripe) (do ((turn 0 (+ turn 1))) ((= turn 4)) (rotate! stripe)))
                  '(0 1 2))
    (+ value
       (fold (lambda (item sum) (+ sum (string->number (car item)))) 0 (vector->list slots))
       (/ (* size (- size 1)) -2))))

(define (through-large size value)
  (let ((slots (make-vector size (list value))) (text (make-string size #\x)))
    (vector-set! slots (- size 1) (future (string-append text (number->string value))))
    (pfib 10)
    (insist (= (car (vector-ref slots (quotient size 2))) value) 'large size)
    (string->number (substring (vector-ref slots (- size 1)) size))))

;; All of this survives, so nurseries are overrun and objects pretenured. Meanwhile another
;; process gives each record a new value, which the collector's batches must not undo.
(define (through-building size value)
  (define (build) (list-tabulate size (lambda (i) (vector (list i) (cons i (* i 1.5))))))
  (define (sum records) (fold (lambda (record sum) (+ sum (car (vector-ref record 0)))) 0 records))
  (let* ((records (build))
         (renewed (future (for-each (lambda (record) (vector-set! record 0 (list value))) records)))
         (more (build)))
    (touch renewed)
    (insist (= (* 2 (sum more)) (* size (- size 1))) 'building size)
    (quotient (sum records) size)))

(define (through-bignum bits value)
  (let ((big (- (expt 2 bits) 1)))
    (quotient (future (* big value big)) (future (* big big)))))

;; Keys keep their identity, and symbols their uniqueness, while they move.
(define (through-table size value)
  (define (name i) (string->symbol (string-append "key-" (number->string i))))
  (let ((table (make-hash-table eq?))
        (keys (map (lambda (i) (if (odd? i) (list i) (future (name i)))) (iota size))))
    (for-each (lambda (key) (hash-table-set! table key value)) keys)
    (sleep-ms 1)
    (insist (every (lambda (key) (hash-table-exists? table key)) keys) 'table size)
    (hash-table-ref table (name 0))))

;; Readers that share a port, and a source of random numbers, get each line and each draw once.
(define (through-port lines value)
  (define (drain port)
    (let ((line (read-line port)))
      (if (eof-object? line) '() (cons (string->number line) (drain port)))))
  (define (drawing) (random-source-make-integers (make-random-source)))
  (let* ((port (open-input-string
                (with-output-to-string
                 (lambda () (for-each (lambda (i) (display i) (newline)) (iota lines))))))
         (draw (drawing))
         (taken (concatenate
                 (parallel-map (lambda (i) (map (lambda (n) (cons n (draw 1000))) (drain port)))
                               '(0 1 2))))
         (alone (drawing)))
    (insist (equal? (sort (map car taken) <) (iota lines)) 'port lines)
    (insist (equal? (sort (map cdr taken) <) (sort (map (lambda (n) (alone 1000)) taken) <)) 'draws)
    value))

(define (through-eval value)
  ((eval `(lambda (x) (car (list (+ x ,(touch value))))) (environment '(scheme base))) 0))

;;; Coroutines

;; A chain of STAGES siblings hands a future up from the last of them, which idles the whole chain
;; in between. Then a ring of instances that hold endless futures is left to the sweep.
(define (through-coroutines stages thunk)
  (with-coroutines ((policy c))
    (define-ref first)
    (define-coroutine (stage left)
      (define-ref next)
      (define result
        (cond ((= left 0) (let ((answer (future (thunk)))) (detach first) answer))
              (else (ref-set! next (new stage (- left 1)))
                    (call next)
                    (future (+ (remote next result) 1))))))
    (define-coroutine (idler)
      (define-ref next)
      (let ((wasted (future (doze)))) (detach idler) (touch wasted)))
    (ref-set! first (new stage stages))
    (call first)
    (sweep-instances)
    (call first)
    (insist (= (instance-count) (+ stages 1)) 'stages (instance-count))
    (let ((value (- (remote first result) stages)))
      (ref-set! first (new idler))
      (ref-set! (remote first next) (new idler))
      (ref-set! (remote (remote first next) next) first)
      (call first)
      (call (remote first next))
      (ref-set! first nil)
      (insist (= (instance-count) 2) 'ring (instance-count))
      (sweep-instances)
      (insist (= (instance-count) 0) 'swept (instance-count))
      value)))

(define (generate)
  (with-coroutines ()
    (define-ref r)
    (define-coroutine (counter)
      (define count 0)
      (let loop () (set! count (+ count 1)) (detach counter) (loop)))
    (let loop ((turn 0))
      (when (= turn 0) (ref-set! r (new counter)))
      (call r)
      (insist (= (remote r count) (+ turn 1)) 'generate turn)
      (loop (modulo (+ turn 1) 100)))))

;;; Running out of memory. These run alone, since the error may go to any process that is wanted.

(define (hoard items) (hoard (cons (make-vector 200 0) items)))

(define (exhaust-memory)
  (insist (memory-error? (guard (e (#t e)) (touch (future (hoard '()))))) 'hoard))

;;; Files, in the folder that is the program's argument

(define file-count 0)
(define file-counter (make-serializer))

(define (new-file-name)
  (let ((n (with-serializer file-counter
             (lambda () (set! file-count (+ file-count 1)) file-count))))
    (string-append (cadr (command-line)) "/" (number->string n))))

;; Two processes write at once, and two read. Half of the time it is the collector that closes.
(define (through-file lines value)
  (let ((name (new-file-name)) (line (string-append (number->string value) "\n")))
    (define (twice work) (let ((other (future (work)))) (+ (work) other)))
    (let ((out (open-output-file name)))
      (twice (lambda () (do ((i 0 (+ i 1))) ((= i lines) 0) (write-string line out))))
      (if (even? lines) (close-port out) (flush-output-port out)))
    (let* ((in (open-input-file name))
           (sum (twice (lambda ()
                         (do ((line (read-line in) (read-line in))
                              (sum 0 (+ sum (string->number line))))
                             ((eof-object? line) sum))))))
      (delete-file name)
      (/ sum (* 2 lines)))))

(define (scribble)
  (write-string (make-string 3000 #\x)
                (open-output-file (string-append (cadr (command-line)) "/0")))
  (sleep-ms 1)
  (scribble))

;;; The driver

;; Live bytes, once nothing but the root is left. Spawned work may take a while to end. A loser
;; that is held inside the bank stays alive until somebody wants it to come out.
(define (settled-size)
  (with-serializer bank audit)
  (collect-garbage)
  (if (= (process-count) 1)
      (begin (audit-pool) (collect-garbage) (stat 'live-bytes))
      (begin (sleep-ms 1) (settled-size))))

;; Pinned objects are counted by the region, so the figure varies a little.
(define tolerated-growth (* 256 1024))

;; CASES lists (line expected thunk). Each pass runs them in turn, or else all at once.
(define (torture passes exhaust? cases)
  (define (try case)
    (let ((answer (touch ((third case)))))
      (insist (eqv? answer (second case)) 'case (first case) 'gave answer 'for (second case))))
  (let loop ((pass 0) (sizes '()))
    (cond ((< pass passes)
           ((if (odd? pass) parallel-map for-each) try cases)
           (with-crowd bank audit)
           (when (and exhaust? (= pass 0)) (settled-size) (exhaust-memory))
           (loop (+ pass 1) (cons (settled-size) sizes)))
          (else
           (insist (< (first sizes) (+ (last sizes) tolerated-growth))
                   'memory 'grew (reverse sizes))
           (for-each display (list "cycles: " (stat 'gc-cycles) "\n"
                                   "growth: " (- (first sizes) (last sizes)) "\n"))))))

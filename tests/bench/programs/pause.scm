;; Pauses as a program sees them, through two whole cycles of the collector. The argument is the
;; depth of the live tree. Any gap of over 2 us between two readings of the clock is a pause.
(define (tree depth)
  (if (= depth 0) (cons '() '()) (cons (tree (- depth 1)) (tree (- depth 1)))))

(define (size tree) (if (null? (car tree)) 1 (+ 1 (size (car tree)) (size (cdr tree)))))

;; The window of 10 ms slides in steps of 100 us.
(define step 100000)
(define steps 100)
(define paused (make-vector steps 0))   ; in each step of the window
(define newest (quotient (current-jiffy) step))
(define in-window 0)
(define worst-window 0)
(define longest 0)

(define (note-pause! start end)
  (when (< start end)
    (let* ((index (quotient start step)) (stop (min end (* (+ index 1) step))))
      (do () ((= newest index))
        (set! newest (+ newest 1))
        (set! in-window (- in-window (vector-ref paused (remainder newest steps))))
        (vector-set! paused (remainder newest steps) 0))
      (vector-set! paused (remainder index steps)
                   (+ (vector-ref paused (remainder index steps)) (- stop start)))
      (set! in-window (+ in-window (- stop start)))
      (set! worst-window (max worst-window in-window))
      (note-pause! stop end))))

(define garbage #f)

(define (allocate! turns)
  (when (> turns 0)
    (let ((start (current-jiffy)))
      (set! garbage (make-vector 64 turns))
      (let ((end (current-jiffy)))
        (when (> (- end start) 2000)
          (set! longest (max longest (- end start)))
          (note-pause! start end))))
    (allocate! (- turns 1))))

(let* ((depth (string->number (cadr (command-line))))
       (live (tree depth))
       (last-cycle (+ (stat 'gc-cycles) 3)))
  (do () ((>= (stat 'gc-cycles) last-cycle)) (allocate! 10000))
  (let ((whole? (= (size live) (- (expt 2 (+ depth 1)) 1))))
    (report 'pause (/ longest 1e3) whole?)
    (report 'share (- 100 (/ worst-window 1e5)) whole?)))

;; The collector is incremental: the longest pause does not grow with the live heap.
;;
;; Compare it with --set gc=stop. Under --deterministic the host's own delays do not count.

(define (tree depth)
  (if (= depth 0) (cons '() '()) (cons (tree (- depth 1)) (tree (- depth 1)))))

(define (stat name) (cdr (assq name (kernel-stats))))
(define (say . items) (for-each display items) (newline))

(define garbage #f)

;; The longest time between two readings of the clock, while allocating through two whole cycles.
(define (longest-gap)
  (let ((last-cycle (+ (stat 'gc-cycles) 3)))
    (let loop ((turns 0) (before (current-jiffy)) (longest 0))
      (set! garbage (make-vector 16 turns))
      (let* ((now (current-jiffy)) (longest (max longest (- now before))))
        (if (and (= (remainder turns 1024) 0) (>= (stat 'gc-cycles) last-cycle))
            longest
            (loop (+ turns 1) now longest))))))

(define live #f)

(for-each (lambda (depth)
            (let ((bytes (* 16 (expt 2 (+ depth 1)))))
              (when (< (* 6 bytes) (stat 'heap-bytes))
                (set! live (tree depth))
                (say "longest pause with " (quotient bytes 1048576) " MiB live: "
                     (quotient (longest-gap) 1000) " us"))))
          '(15 17 19 21))

;; A program keeps its share of time while it builds, and when it then turns to making garbage.
;; run: --cpus 1 --deterministic --mem 256M

(define (percent-kept) (quotient (stat 'mmu-10ms-ppm) 10000))

(define live (tree 20))
(check "building 32 MiB leaves it 45% of every 10 ms" (>= (percent-kept) 45) (percent-kept))
(check "and less than half of that is copied" (< (stat 'promoted-bytes) (* 16 1024 1024))
       (stat 'promoted-bytes))

(define cycles (spawn collect-garbage))
(let churn () (set! counts (make-vector 64 0)) (unless (done? cycles) (churn)))
(check "so does garbage as fast as it can be made" (>= (percent-kept) 45) (percent-kept))

(define whole-cycles (stat 'gc-whole-cycles))
(repeat 400000 (lambda () (set! counts (make-vector 64 0))))
(check-equal "and by then all of it dies young" whole-cycles (stat 'gc-whole-cycles))
(check-equal "with nothing lost" 2097151 (tree-size live))
(done)

;; In a heap that is nearly full a program slows down, but no single pause grows.
;; run: --cpus 1 --deterministic --mem 64M

(set! kept (list-tabulate 34 (lambda (i) (tree 15))))
(do ((rest kept (cdr rest))) ((null? rest)) (set-car! rest (tree 15)))
(check "all 34 MiB are replaced, through several whole cycles" (>= (stat 'gc-whole-cycles) 3)
       (stat 'gc-whole-cycles))
(check "with no pause of 100 microseconds" (< (stat 'max-pause-ns) 100000) (stat 'max-pause-ns))
(done)

;;; The fuzzer's image (tests/fuzz/evaluator.c), in which the reader, the expander and the compiler
;;; add one to a byte of image_counters at each procedure's entry and on each arm of a branch.
;;;
;;; The counting is wrapped round the compiler that runs on Guile. The compiler in either image
;;; knows nothing of it.

(define counted-folders '("reader" "expander" "compiler"))

(define counter-owners '())             ; the name of each counter's procedure, last first
(define counter-count 0)

;; A procedure that is small enough to be inlined is counted in its callers.
(define (counted-procedure? name)
  (let ((origin (guile:hashq-ref origins name)))
    (and origin
         (member (guile:basename (guile:dirname origin)) counted-folders)
         (let ((clause (plain-clause (lambda-clauses (definition-source (definition-named name)))
                                     #f)))
           (not (and clause (small-expression? (clause-body clause))))))))

;; It changes only the flags, which are dead wherever a node begins.
(define (emit-counter as owner)
  (let ((counter (string-append "image_counters+" (number->string counter-count))))
    (emit-arithmetic-byte as 'add (memory-at #f (make-address 'symbol counter)) 1)
    (set! counter-owners (cons owner counter-owners))
    (set! counter-count (+ counter-count 1))))

;; Such an arm is a primitive's slow path, and no choice that the source makes.
(define (cold-arm? node) (and (jump? node) (block-cold? (jump-block node))))

(define (count-while-emitting!)
  (let ((wanted (guile:make-weak-key-hash-table))
        (plain-routine emit-routine)
        (plain-node emit-node))
    (define (want! node) (unless (cold-arm? node) (guile:hashq-set! wanted node #t)))
    (set! emit-routine
          (lambda (s routine code)
            (want! (routine-body routine))
            (plain-routine s routine code)))
    (set! emit-node
          (lambda (s node location)
            (when (and (guile:hashq-ref wanted node) (counted-procedure? place))
              (emit-counter (site-assembler s) place))
            (when (branch? node)
              (want! (branch-yes node))
              (want! (branch-no node)))
            (plain-node s node location)))))

;; libFuzzer finds the counters by their section. The owners are C strings, and end with "".
(define (write-counters port)
  (write-line port ".globl image_counters, image_counter_owners")
  (write-line port ".section __libfuzzer_extra_counters,\"aw\",@progbits\n.balign 64")
  (write-line port "image_counters: .zero " counter-count "\n.balign 64")
  (write-line port ".section .rodata\nimage_counter_owners:")
  (for-each (lambda (owner) (write-line port ".asciz \"" (symbol->string owner) "\""))
            (reverse counter-owners))
  (write-line port ".byte 0"))

(define (build-counting-image files assembly-path binary-path)
  (count-while-emitting!)
  (build-image files assembly-path binary-path)
  (call-with-port (guile:open-file assembly-path "a") write-counters))

;;; What vectors, strings and bytevectors have in common: copying, appending, and conversion to
;;; and from lists. Each kind brings its own primitives to these definitions.

;; The most that one call of C copies or fills, in bytes.
(define-syntax byte-piece (syntax-rules () ((_) 4096)))

;; Copies COUNT bytes between raw objects, which may be the same one.
(define (move-bytes! to at from start count)
  (let ((piece (byte-piece)))
    (cond ((%fx<= count piece) (%c "bytes_move" to at from start count))
          ((%fx< at start)
           (%c "bytes_move" to at from start piece)
           (move-bytes! to (%fx+ at piece) from (%fx+ start piece) (%fx- count piece)))
          (else
           (let ((rest (%fx- count piece)))
             (%c "bytes_move" to (%fx+ at rest) from (%fx+ start rest) piece)
             (move-bytes! to at from start rest))))))

;; The same, an element at a time.
(define-syntax move-elements!
  (syntax-rules ()
    ((_ ref store! to at from start count)
     (if (and (%eq? to from) (%fx> at start))
         (let loop ((i (%fx- count 1)))
           (when (%fx>= i 0)
             (store! to (%fx+ at i) (ref from (%fx+ start i)))
             (loop (%fx- i 1))))
         (do-range (i 0 count)
           (store! to (%fx+ at i) (ref from (%fx+ start i))))))))

;; Defines COPY, COPY!, APPEND, ->LIST and LIST->, given how to check a sequence and an element,
;; ALLOCATE a number of elements, and (MOVE! to at from start count).
(define-syntax define-sequence
  (syntax-rules ()
    ((_ (copy copy! append ->list list->)
        (expect-sequence expect-element allocate move! size ref store!))
     (begin
       (define-optional (copy from) ((start 0) (end #f))
         (let ((from (expect-sequence 'copy from)))
           (with-range ('copy from (size from) start end)
             (let ((to (allocate (%fx- end start))))
               (move! to 0 from start (%fx- end start))
               to))))

       (define-optional (copy! to at from) ((start 0) (end #f))
         (let ((to (expect-mutable 'copy! (expect-sequence 'copy! to)))
               (from (expect-sequence 'copy! from)))
           (with-range ('copy! from (size from) start end)
             (let ((at (expect-between 'copy! to at 0 (size to)))
                   (count (%fx- end start)))
               (if (%fx<= (%fx+ at count) (size to))
                   (move! to at from start count)
                   (library-error 'copy! "the elements do not fit after index" at))))))

       (define (append . parts)
         (let measure ((rest parts) (total 0))
           (if (pair? rest)
               (measure (cdr rest) (%fx+ total (size (expect-sequence 'append (car rest)))))
               (let ((to (allocate total)))
                 (let fill ((rest parts) (at 0))
                   (if (pair? rest)
                       (let ((part (touch (car rest))))
                         (move! to at part 0 (size part))
                         (fill (cdr rest) (%fx+ at (size part))))
                       to))))))

       (define-optional (->list from) ((start 0) (end #f))
         (let ((from (expect-sequence '->list from)))
           (with-range ('->list from (size from) start end)
             (let loop ((i (%fx- end 1)) (items '()))
               (if (%fx< i start) items (loop (%fx- i 1) (cons (ref from i) items)))))))

       (define (list-> items)
         (let* ((count (checked-length 'list-> items)) (to (allocate count)))
           (let loop ((i 0) (items items))
             (if (%fx< i count)
                 (begin (store! to i (expect-element 'list-> (car items)))
                        (loop (%fx+ i 1) (cdr items)))
                 to))))))))

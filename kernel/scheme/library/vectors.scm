;;; Vectors (R7RS 6.8).

(define-optional (make-vector size) ((fill 0))
  (%allocate 'vector (if (%count? size) size (expect-size 'make-vector size)) fill))

(define (allocate-vector size) (%allocate 'vector size 0))

(define (move-slots! to at from start count)
  (move-elements! %slot vector-set! to at from start count))

(define-syntax expect-anything (syntax-rules () ((_ who v) v)))

(define-sequence (vector-copy vector-copy! vector-append vector->list list->vector)
  (expect-vector expect-anything allocate-vector move-slots! vector-length %slot %slot-set!))

(define-optional (vector-fill! v fill) ((start 0) (end #f))
  (let ((v (expect-mutable 'vector-fill! (expect-vector 'vector-fill! v))))
    (with-range ('vector-fill! v (vector-length v) start end)
      (do-range (i start end) (vector-set! v i fill)))))

(define-optional (vector->string v) ((start 0) (end #f))
  (let ((v (expect-vector 'vector->string v)))
    (with-range ('vector->string v (vector-length v) start end)
      (let ((s (allocate-string (%fx- end start))))
        (do-range (i start end)
          (string-set! s (%fx- i start) (expect-char 'vector->string (%slot v i))))
        s))))

(define-optional (string->vector s) ((start 0) (end #f))
  (let ((s (expect-string 'string->vector s)))
    (with-range ('string->vector s (string-length s) start end)
      (let ((v (allocate-vector (%fx- end start))))
        (do-range (i start end) (%slot-set! v (%fx- i start) (string-ref s i)))
        v))))

(define (vectors->lists who vectors)
  (map (lambda (v) (vector->list (expect-vector who v))) vectors))

;; The results wait in a list, so that a second return does not change the vector of the first.
(define vector-map
  (case-lambda
    ((f v)
     (let* ((v (expect-vector 'vector-map v)) (size (vector-length v)))
       (let loop ((i 0) (results '()))
         (if (%fx< i size)
             (loop (%fx+ i 1) (cons (f (%slot v i)) results))
             (let ((mapped (allocate-vector size)))
               (do ((i (%fx- size 1) (%fx- i 1)) (results results (cdr results)))
                   ((%fx< i 0) mapped)
                 (%slot-set! mapped i (car results))))))))
    ((f v . others) (list->vector (apply map f (vectors->lists 'vector-map (cons v others)))))))

(define vector-for-each
  (case-lambda
    ((f v)
     (let ((v (expect-vector 'vector-for-each v)))
       (do-range (i 0 (vector-length v)) (f (%slot v i)))))
    ((f v . others) (apply for-each f (vectors->lists 'vector-for-each (cons v others))))))

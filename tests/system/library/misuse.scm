;; Calls procedures with random arguments of every type. Any value or error will do.

(define-record-type thing (make-thing part) thing? (part thing-part))

(define makers
  (let-syntax ((thunks (syntax-rules () ((_ e ...) (vector (lambda () e) ...)))))
    (thunks 0 1 2 3 -1 16 255 256 5000 55296 1152921504606846975 -1152921504606846976 (expt 2 64)
            (- (expt 3 200)) 0.0 -0.0 1.5 2.0 1e308 +inf.0 +nan.0 #t #f '() 'name #\a #\x1f600
            "" "constant" (string #\1 #\ß #\z) (make-string 2000 #\x) '(1 2) (list 1 2 3)
            (cons 1 2) (list #\a #\b) (list (cons 'a 1) (list "b"))
            (cons* 1 2 3) #(1 2) (vector) (vector #\a 1 2) (make-vector 600 0)
            #u8(1 2) (bytevector 206 187 255) (make-bytevector 5000 1)
            car list + (lambda () 1) (lambda all (values 1 2))
            (make-parameter 1) (values) (values 1 2) (if #f #f) (eof-object) (make-thing 1) thing
            (delay 1) (make-hash-table) (alist->hash-table '((1 . 2))) (make-serializer)
            (open-input-string "(a b) c") (open-input-bytevector (bytevector 1 2 3))
            (open-output-string) (open-output-bytevector) (guard (e (#t e)) (car 0))
            (environment '(scheme base)) (future (raise 'failed))
            (car (call-by-need (list (+ 1 1))))
            (determined 1) (determined (string #\a)) (determined (list (determined 2)))
            (determined (vector 1)) (determined car) (determined 2.5))))

(define (determined value)
  (let ((placeholder (make-placeholder)))
    (determine! placeholder value)
    placeholder))

(define state 1)

(define (random n)
  (set! state (remainder (* state 48271) 2147483647))
  (remainder state n))

;; Small integers are what most procedures accept, so they come up more often.
(define (random-argument)
  ((vector-ref makers (random (if (= (random 3) 0) 5 (vector-length makers))))))

(define (call-wrongly procedure)
  (let ((arguments (list-tabulate (random (+ 2 (random 5))) (lambda (i) (random-argument)))))
    (guard (e (#t #f))
      (either (guard (e (#t (written e))) (written (apply procedure arguments)))
              (sleep-ms 3)))))

(define (written x) (write x (open-output-string)))

(define (misuse names seed tries)
  (define (procedure-named name)
    (guard (e (#t #f))
      (let ((value (eval name (interaction-environment))))
        (and (procedure? value) value))))
  (let ((procedures (filter-map procedure-named names)))
    (set! state seed)
    (parameterize ((current-output-port (open-output-string))
                   (current-input-port (open-input-string "")))
      (for-each (lambda (procedure) (do ((i 0 (+ i 1))) ((= i tries)) (call-wrongly procedure)))
                procedures))
    (display (length procedures))
    (display " procedures\n")))

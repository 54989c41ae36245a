;; A huge operation delays neither a timeout nor a flip. Run on one CPU by the instruction clock.

(define big (- (arithmetic-shift 1 8000000) 1))
(define text (make-string 3000000 #\a))
(define other-text (string-copy text))
(define items (make-list 500000 0))
(define other-items (list-copy items))
(define slots (make-vector 2000000 0))
(define bytes (make-bytevector 10000000 65))

(define (forever thunk) (thunk) (forever thunk))

;; Whether a sleeper wakes on time while THUNK runs again and again.
(define (preemptible? thunk)
  (either (forever thunk)
          (let loop ((turns 8))
            (let ((start (current-jiffy)))
              (sleep-ms 1)
              (and (< (- (current-jiffy) start) 5000000)
                   (or (= turns 0) (loop (- turns 1))))))))

(define-syntax check-preemptible
  (syntax-rules ()
    ((_ expression ...)
     (begin (begin (check (preemptible? (lambda () expression)) => #t) (collect-garbage)) ...))))

(reset-peaks!)
(check-preemptible (* big big)
                   (* big 12345)
                   (+ big big)
                   (quotient big 1000003)
                   (quotient big (expt 7 900))
                   (number->string big)
                   (string->number text 16)
                   (string-append text text)
                   (equal? text other-text)
                   (equal? items other-items)
                   (list->vector items)
                   (vector-fill! slots 1)
                   (bytevector-copy bytes)
                   (utf8->string bytes)
                   (string-hash text)
                   (written items))
(check (< (cdr (assq 'max-pause-ns (kernel-stats))) 500000) => #t)

(finish)

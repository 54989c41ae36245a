;; Builds a text through a port, splits it into words, and changes and compares them.
(define (text count)
  (call-with-port-string
   (lambda (port)
     (do ((i 0 (+ i 1))) ((= i count))
       (display (string-append "word" (number->string (remainder (* i i) 1013))) port)
       (write-char #\space port)))))

(define (call-with-port-string write!)
  (let ((port (open-output-string)))
    (write! port)
    (get-output-string port)))

(define (words text)
  (let scan ((start 0) (end 0) (found '()))
    (cond ((= end (string-length text)) (reverse found))
          ((char-whitespace? (string-ref text end))
           (scan (+ end 1) (+ end 1) (cons (substring text start end) found)))
          (else (scan start (+ end 1) found)))))

(define (mirror word) (list->string (reverse (map char-upcase (string->list word)))))

(define (score words previous sum)
  (if (null? words)
      sum
      (let ((word (car words)))
        (score (cdr words) (mirror word)
               (+ sum
                  (if (string<? previous (mirror word)) 1 0)
                  (string->number (substring word 4 (string-length word))))))))

(measure 'strings (lambda () (repeat 8 (lambda () (score (words (text 5000)) "" 0)))))

;; N queens: a future for each branch counts every solution, and either races to just one.

(define (safe? column placed)
  (let loop ((placed placed) (distance 1))
    (or (null? placed)
        (and (not (= (car placed) column))
             (not (= (abs (- (car placed) column)) distance))
             (loop (cdr placed) (+ distance 1))))))

(define (count-solutions n row placed)
  (if (= row n)
      1
      (let try ((column 0))
        (cond ((= column n) 0)
              ((safe? column placed)
               (+ (future (count-solutions n (+ row 1) (cons column placed)))
                  (try (+ column 1))))
              (else (try (+ column 1)))))))

;; Depth first, trying the columns in the order given.
(define (find-solution columns placed)
  (if (null? columns)
      placed
      (any (lambda (column)
             (and (safe? column placed)
                  (find-solution (delete column columns) (cons column placed))))
           columns)))

;; Some orders are far luckier than others, and nobody knows which beforehand.
(define (race-for-solution n)
  (let ((columns (iota n)))
    (either (find-solution columns '())
            (find-solution (append (filter odd? columns) (filter even? columns)) '())
            (find-solution (append (drop columns (quotient n 2)) (take columns (quotient n 2)))
                           '()))))

(define (say . items) (for-each display items) (newline))
(define (now-ms) (quotient (current-jiffy) 1000000))

(define start (now-ms))
(say "10 queens: " (count-solutions 10 0 '()) " solutions")
(say "counting: " (- (now-ms) start) " ms")

(set! start (now-ms))
(say "one solution for 28 queens is " (race-for-solution 28))
(say "racing: " (- (now-ms) start) " ms")

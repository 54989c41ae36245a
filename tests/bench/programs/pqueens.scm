;; Counts the solutions of 12 queens, with a future for each branch.
(define (safe? column placed distance)
  (or (null? placed)
      (and (not (= (car placed) column))
           (not (= (abs (- (car placed) column)) distance))
           (safe? column (cdr placed) (+ distance 1)))))

(define (solutions n row placed)
  (if (= row n)
      1
      (let try ((column 0))
        (cond ((= column n) 0)
              ((safe? column placed 1)
               (+ (future (solutions n (+ row 1) (cons column placed))) (try (+ column 1))))
              (else (try (+ column 1)))))))

(measure 'pqueens (lambda () (solutions 12 0 '())))

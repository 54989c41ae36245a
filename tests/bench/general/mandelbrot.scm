;; Doubles in a loop.
(define (iterations cx cy)
  (let iterate ((x 0.) (y 0.) (n 0))
    (if (or (= n 100) (> (+ (* x x) (* y y)) 4.))
        n
        (iterate (+ (- (* x x) (* y y)) cx) (+ (* 2. x y) cy) (+ n 1)))))

(define (area size)
  (do ((i 0 (+ i 1))
       (sum 0 (do ((j 0 (+ j 1))
                   (sum sum (+ sum (iterations (- (/ (* 3. j) size) 2.) (- (/ (* 2. i) size) 1.)))))
                  ((= j size) sum))))
      ((= i size) sum)))

(measure 'mandelbrot (lambda () (area 160)))

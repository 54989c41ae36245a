;; Doubles in vectors: six bodies under gravity. A body is #(x y vx vy mass).
(define (make-bodies)
  (map (lambda (n) (vector (* 2. n) 0. 0. (if (= n 0) 0. (sqrt (/ 50. n))) (if (= n 0) 100. .01)))
       '(0 1 2 3 4 5)))

(define (add! body index amount) (vector-set! body index (+ (vector-ref body index) amount)))

(define (attract! a b dt)
  (let* ((dx (- (vector-ref b 0) (vector-ref a 0)))
         (dy (- (vector-ref b 1) (vector-ref a 1)))
         (squared (+ (* dx dx) (* dy dy)))
         (pull (/ dt (* squared (sqrt squared)))))
    (add! a 2 (* dx pull (vector-ref b 4)))
    (add! a 3 (* dy pull (vector-ref b 4)))
    (add! b 2 (- (* dx pull (vector-ref a 4))))
    (add! b 3 (- (* dy pull (vector-ref a 4))))))

(define (advance! bodies dt)
  (unless (null? bodies)
    (let ((body (car bodies)))
      (for-each (lambda (other) (attract! body other dt)) (cdr bodies))
      (add! body 0 (* dt (vector-ref body 2)))
      (add! body 1 (* dt (vector-ref body 3))))
    (advance! (cdr bodies) dt)))

(measure 'bodies
         (lambda ()
           (let ((bodies (make-bodies)))
             (repeat 15000 (lambda () (advance! bodies .001)))
             (exact (round (* 1000 (vector-ref (cadr bodies) 0)))))))

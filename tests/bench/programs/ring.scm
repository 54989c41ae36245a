;; 100 processes in a ring, each adding one to every item of a stream of placeholders.
(define relays '())

(define (send! out item)
  (let ((next (make-placeholder)))
    (determine! out (cons item next))
    next))

(define (relay in out) (relay (cdr in) (send! out (+ 1 (car in)))))

(define (stages count in)
  (if (= count 0)
      in
      (let ((out (make-placeholder)))
        (set! relays (cons (future (relay in out)) relays))
        (stages (- count 1) out))))

(define (laps count out in item)
  (if (= count 0)
      item
      (let ((out (send! out item)))
        (laps (- count 1) out (cdr in) (car in)))))

(measure-each 'handoff 202000
              (lambda () (let ((first (make-placeholder))) (laps 2000 first (stages 100 first) 0))))

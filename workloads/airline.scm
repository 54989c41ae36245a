;; Airline reservations through a serializer, while impatient clients abandon their bookings.
;;
;; A client that gives up is not killed: its booking just becomes irrelevant. One that is still
;; in the queue is reclaimed. One that is inside is kept alive by the serializer until it has
;; left, so the database is never half updated and never stays locked (section 6 of the paper).

(define flight (make-serializer))
(define free-seats (iota 60 1))
(define sales '())                      ; (seat . client)

;; Without the serializer, two clients would read the same seat during the pause.
(define (book! client)
  (with-serializer flight
    (lambda ()
      (and (pair? free-seats)
           (let ((seat (car free-seats)))
             (set! sales (cons (cons seat client) sales))
             (sleep-ms 3)
             (set! free-seats (cdr free-seats))
             seat)))))

;; Enquiries only read, so a crowd of them may be inside together.
(define (seats-accounted-for)
  (with-crowd flight (lambda () (+ (length free-seats) (length sales)))))

;; A seat, #f if the flight is full, or gave-up.
(define (client number)
  (sleep-ms (* 2 number))
  (unless (= (seats-accounted-for) 60) (error "a booking was seen half done by client" number))
  (either (book! number)
          (begin (sleep-ms (modulo (* number 7) 20)) 'gave-up)))

;; Collect all the time, to catch the abandoned bookings wherever they are.
(define (keep-collecting) (collect-garbage) (sleep-ms 1) (keep-collecting))
(define outcomes (either (parallel-map client (iota 100)) (keep-collecting)))

(define (say . items) (for-each display items) (newline))

;; Getting in at all shows that no lock was orphaned.
(with-serializer flight
  (lambda ()
    (let ((seats (map car sales)))
      (say "booked: " (count number? outcomes) " clients")
      (say "gave up: " (count symbol? outcomes) " clients")
      (say "found the flight full: " (count not outcomes) " clients")
      (say "sold: " (length seats) " seats")
      (say "sold after the client gave up: " (- (length seats) (count number? outcomes)) " seats")
      (say "sold twice: " (- (length seats) (length (delete-duplicates seats))) " seats")
      (say "lost: " (- 60 (length seats) (length free-seats)) " seats"))))

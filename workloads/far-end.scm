;; How long a process stands still when only the far end of a large heap leads to it.
;;
;; A flip stops every process until the collector reaches it. Compare --set gc=relaxed,
;; under which it runs meanwhile (Baker and Hewitt, end of section 2).

(define stop? #f)

;; The longest time between two readings of the clock. It changes nothing that others can see.
(define (watch)
  (let loop ((last (current-jiffy)) (longest 0))
    (let ((now (current-jiffy)))
      (if stop?
          longest
          (loop now (max longest (- now last)))))))

(define length-of-list 2000000)
(define far (make-list length-of-list #f))
(set-car! (last-pair far) (future (watch)))

(define (time-cycle)
  (let ((start (current-jiffy)))
    (collect-garbage)
    (- (current-jiffy) start)))

(define cycle (max (time-cycle) (time-cycle)))
(set! stop? #t)

(define (report name number unit)
  (for-each display (list name ": " number " " unit "\n")))

(report "live" (quotient (cdr (assq 'live-bytes (kernel-stats))) 1024) "KiB")
(report "longest cycle" (quotient cycle 1000) "us")
(report "longest stall" (quotient (car (last-pair far)) 1000) "us")

;;; The calendar (R7RS 6.14). A jiffy is a nanosecond since boot.

(define (jiffies-per-second) 1000000000)

(define (current-second)
  (+ (%c "time_of_boot") (/ (inexact (current-jiffy)) (jiffies-per-second))))

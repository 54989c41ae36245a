#!call-by-future
;; A product that is 0 if either factor is, even if the other never has a value.
;;
;; No sequential order of evaluation can do this (section 5 of the paper).

(define (bottom) (bottom))

(define (multiply x y)
  (either (if (= x 0) 0 (bottom))
          (if (= y 0) 0 (bottom))
          (* x y)))

(define (say . items) (for-each display items) (newline))

(say "6 times 7 is " (multiply 6 7))
(say "0 times bottom is " (multiply 0 (bottom)))
(say "bottom times 0 is " (multiply (bottom) 0))

;; Nobody stops the losers: the collector finds that they are irrelevant.
(collect-garbage)
(define left (process-count))
(say "left afterwards: " left " processes")

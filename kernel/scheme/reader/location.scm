;;; Where things are in a source file.

;; A location packs the source's index and a line into 31 bits. 0 is nowhere.
(define source-line-limit abi-source-line-limit)

(define (make-location index line) (+ (* index source-line-limit) line))
(define (location-index location) (quotient location source-line-limit))
(define (location-line location) (remainder location source-line-limit))

;; Source text is read as ordinary pairs and vectors, in which three things are wrapped: every
;; symbol, any other atom that opens a list, and data with a label. So a form is found by its
;; first element, and no walk over source meets a cycle.
(define-record-type <located> (make-located datum location) located?
  (datum located-datum)
  (location located-location))

(define (unlocated x) (if (located? x) (located-datum x) x))

;;; Integers of any size. The inner loops are in limbs.c and return after a bounded time; all
;;; that takes longer is here, where it can be preempted.
;;;
;;; An integer that fits a fixnum is one. A bignum is a sign and a magnitude, with at most one
;;; limb of zeros on top: that spares most results a copy. The procedures named for magnitudes
;;; ignore the signs of their operands. All operands here are touched exact integers.

;; The most limbs for which long multiplication and long division beat splitting.
(define long-arithmetic-limit 48)

;; What limbs.c calls WORK.
(define limbs-per-call 1024)

(define (allocate-limbs count) (%allocate 'bignum (%fx* count 8) 0))

;; Runs a loop of limbs.c to its end, and gives RESULT.
(define-syntax run-limb-loop
  (syntax-rules ()
    ((_ name result-expression a-expression b-expression)
     (let ((result result-expression) (a a-expression) (b b-expression))
       (let loop ((progress 0))
         (let ((next (%c name result a b progress)))
           (if next (loop next) result)))))))

(define-syntax integer-negative?
  (syntax-rules ()
    ((_ n) (if (%fixnum? n) (%fx< n 0) (%client-bit? n)))))

;; Scheme reads a bignum in half limbs, which fit a fixnum. This is the index of the highest
;; that is not zero, or -1.
(define (top-half-limb n)
  (let loop ((i (%fx- (%fxsar (%length n) 2) 1)))
    (if (and (%fx>= i 0) (%eq? (%u32-ref n i) 0)) (loop (%fx- i 1)) i)))

(define (limb-count n)
  (if (%fixnum? n) 1 (%fxsar (%fx+ (top-half-limb n) 2) 1)))

;; The integer with the magnitude in LIMBS, which are new.
(define (limbs->integer limbs negative?)
  (let ((count (limb-count limbs)) (low (%u32-ref limbs 0)) (high (%u32-ref limbs 1)))
    (cond ((and (%fx<= count 1) (%fx< high #x10000000))
           (let ((n (%fxior (%fxshl high 32) low)))
             (if negative? (%fx- 0 n) n)))
          ((and (%eq? count 1) negative? (%eq? high #x10000000) (%eq? low 0))
           #x-1000000000000000)
          ((%fx> (%length limbs) (%fx* (%fx+ count 1) 8))
           (limbs->integer (shifted-limbs limbs 0 count) negative?))
          (else (when negative? (%set-client-bit! limbs))
                limbs))))

;; How many bits a fixnum that is not negative has.
(define (fixnum-bits n)
  (let loop ((n n) (bits 0))
    (cond ((%fx> n 255) (loop (%fxsar n 8) (%fx+ bits 8)))
          ((%fx> n 0) (loop (%fxsar n 1) (%fx+ bits 1)))
          (else bits))))

(define (magnitude-bits n)
  (cond ((%bignum? n)
         (let ((top (top-half-limb n)))
           (%fx+ (%fx* top 32) (fixnum-bits (%u32-ref n top)))))
        ((%fx< n 0) (magnitude-bits (- 0 n)))
        (else (fixnum-bits n))))

;;; Comparing: the result is negative, zero or positive.

;; A or B is a bignum. No fixnum has a greater magnitude than a bignum, though the least
;; fixnum ties with the least positive bignum; that tie is not reported.
(define (compare-magnitudes a b)
  (cond ((%fixnum? a) -1)
        ((%fixnum? b) 1)
        (else
         (let ((top-a (top-half-limb a)) (top-b (top-half-limb b)))
           (if (%eq? top-a top-b)
               (let loop ((i top-a))
                 (if (and (%fx> i 0) (%eq? (%u32-ref a i) (%u32-ref b i)))
                     (loop (%fx- i 1))
                     (%fx- (%u32-ref a i) (%u32-ref b i))))
               (%fx- top-a top-b))))))

(define (integer-compare a b)
  (cond ((and (%fixnum? a) (%fixnum? b)) (cond ((%fx< a b) -1) ((%fx> a b) 1) (else 0)))
        ((integer-negative? a) (if (integer-negative? b) (compare-magnitudes b a) -1))
        (else (if (integer-negative? b) 1 (compare-magnitudes a b)))))

;;; Shifting

(define (shifted-limbs n bits count)
  (run-limb-loop "limbs_shift" (allocate-limbs count) n bits))

;; N's magnitude times 2^BITS, rounded down, with the sign asked for.
(define (shift-magnitude n bits negative?)
  (let ((count (%fx+ (limb-count n) (%fxsar (%fx+ bits 63) 6))))
    (if (%fx> count 0) (limbs->integer (shifted-limbs n bits count) negative?) 0)))

(define (low-limbs n count) (limbs->integer (shifted-limbs n 0 count) #f))
(define (high-limbs n count) (shift-magnitude n (%fx* count -64) #f))

;; HIGH moved up by COUNT limbs, plus LOW. HIGH is not negative.
(define (join-limbs high count low) (+ (shift-magnitude high (%fx* count 64) #f) low))

;;; Adding

;; A plus the magnitude of B with the sign given. If both are fixnums, the sum overflows.
(define (add-signed a b b-negative?)
  (let ((a-negative? (integer-negative? a)))
    (cond ((%eq? a-negative? b-negative?)
           (let* ((count-a (limb-count a))
                  (count-b (limb-count b))
                  (count (%fx+ (if (%fx< count-a count-b) count-b count-a) 1)))
             (limbs->integer (run-limb-loop "limbs_add" (allocate-limbs count) a b) a-negative?)))
          ((%fx< (compare-magnitudes a b) 0) (subtract-magnitudes b a b-negative?))
          (else (subtract-magnitudes a b a-negative?)))))

(define (subtract-magnitudes larger smaller negative?)
  (limbs->integer
   (run-limb-loop "limbs_subtract" (allocate-limbs (limb-count larger)) larger smaller)
   negative?))

(define (integer-add a b)
  (or (and (%fixnum? a) (%fixnum? b) (%fx+? a b))
      (add-signed a b (integer-negative? b))))

(define (integer-subtract a b)
  (or (and (%fixnum? a) (%fixnum? b) (%fx-? a b))
      (add-signed a b (not (integer-negative? b)))))

;;; Multiplying

(define (integer-multiply a b)
  (or (and (%fixnum? a) (%fixnum? b) (%fx*? a b))
      (multiply-magnitudes a b (not (%eq? (integer-negative? a) (integer-negative? b))))))

(define (multiply-magnitudes a b negative?)
  (let ((count-a (limb-count a)) (count-b (limb-count b)))
    (cond ((or (%eq? a 0) (%eq? b 0)) 0)
          ((%fx< count-a count-b) (multiply-magnitudes b a negative?))
          ((%fx<= count-b long-arithmetic-limit)
           (limbs->integer
            (run-limb-loop "limbs_multiply" (allocate-limbs (%fx+ count-a count-b)) a b)
            negative?))
          (else
           (let ((product (multiply-by-halves a b (%fxsar (%fx+ count-a 1) 1))))
             (if negative? (- 0 product) product))))))

;; Karatsuba's three products in place of four, or two if B is no longer than HALF.
(define (multiply-by-halves a b half)
  (let ((a1 (high-limbs a half)) (a0 (low-limbs a half)))
    (if (%fx<= (limb-count b) half)
        (join-limbs (multiply-magnitudes a1 b #f) half (multiply-magnitudes a0 b #f))
        (let* ((b1 (high-limbs b half))
               (b0 (low-limbs b half))
               (high (* a1 b1))
               (low (* a0 b0))
               (middle (- (* (+ a1 a0) (+ b1 b0)) (+ high low))))
          (join-limbs (join-limbs high half middle) half low)))))

;;; Dividing: the result is (quotient . remainder), truncated. The divisor is not zero.

(define (integer-divide a b)
  (let ((result (divide-magnitudes a b)))
    (cons (if (%eq? (integer-negative? a) (integer-negative? b)) (car result) (- 0 (car result)))
          (if (integer-negative? a) (- 0 (cdr result)) (cdr result)))))

(define (divide-magnitudes a b)
  (let* ((count-b (limb-count b)) (excess (%fx- (limb-count a) count-b)))
    (cond ((%fx< excess 0) (cons 0 (abs a)))
          ((%eq? a 0) (cons 0 0))
          ((%fixnum? b) (divide-by-fixnum a b))
          ((%fx<= count-b long-arithmetic-limit) (divide-long a b excess))
          ((%fx< (%fx+ excess 2) count-b)
           (divide-by-estimate (abs a) (abs b) (%fx- count-b (%fx+ excess 2))))
          (else (divide-by-halves a b (%fxsar excess 1))))))

(define (divide-by-fixnum a b)
  (let* ((count (limb-count a)) (limbs (allocate-limbs count)))
    (let loop ((end count) (rest 0))
      (if (%fx> end 0)
          (loop (%fx- end limbs-per-call) (%c "limbs_divide_short" limbs a b end rest))
          (cons (limbs->integer limbs #f) rest)))))

(define (divide-long a b excess)
  (let* ((shift (%fxand (%fx- 0 (magnitude-bits b)) 63))
         (rest (shifted-limbs a shift (%fx+ (limb-count a) 1)))
         (limbs (run-limb-loop "limbs_divide" (allocate-limbs (%fx+ excess 1))
                               rest (shifted-limbs b shift (limb-count b)))))
    (cons (limbs->integer limbs #f) (shift-magnitude rest (%fx- 0 shift) #f))))

;; A quotient much shorter than the divisor hardly depends on the IGNORED low limbs of the
;; operands: without them it comes out right, or one too large.
(define (divide-by-estimate a b ignored)
  (let* ((estimate (car (divide-magnitudes (high-limbs a ignored) (high-limbs b ignored))))
         (rest (- a (* estimate b))))
    (if (integer-negative? rest)
        (cons (- estimate 1) (+ rest b))
        (cons estimate rest))))

;; Long division with two huge digits, the lower of HALF limbs.
(define (divide-by-halves a b half)
  (let* ((high (divide-magnitudes (high-limbs a half) b))
         (low (divide-magnitudes (join-limbs (cdr high) half (low-limbs a half)) b)))
    (cons (join-limbs (car high) half (car low)) (cdr low))))

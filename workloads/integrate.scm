;; Symbolic integration: a quick heuristic that may never finish races a slow, complete method.
;;
;; The complete method takes any expression made of integers, x, (+ a b), (* a b), (expt a n)
;; for a natural number n, and (exp (* k x)) for an integer k. Answers may also hold (/ a n).

(define (sum a b)
  (cond ((and (number? a) (number? b)) (+ a b))
        ((eqv? a 0) b)
        ((eqv? b 0) a)
        (else (list '+ a b))))

(define (product a b)
  (cond ((and (number? a) (number? b)) (* a b))
        ((or (eqv? a 0) (eqv? b 0)) 0)
        ((eqv? a 1) b)
        ((eqv? b 1) a)
        (else (list '* a b))))

(define (power a n) (case n ((0) 1) ((1) a) (else (list 'expt a n))))
(define (over a n) (if (= n 1) a (list '/ a n)))

(define (derivative e)
  (cond ((number? e) 0)
        ((eq? e 'x) 1)
        (else
         (let ((a (second e)) (b (last e)))
           (case (first e)
             ((+) (sum (derivative a) (derivative b)))
             ((*) (sum (product (derivative a) b) (product a (derivative b))))
             ((/) (over (derivative a) b))
             ((expt) (product (product b (power a (- b 1))) (derivative a)))
             ((exp) (product (derivative a) e)))))))

;;; The heuristic: a few rules, and integration by parts, which can make things worse for ever.

(define (guess e)
  (define (slope a)
    (let ((d (derivative a)))
      (if (and (number? d) (not (= d 0))) d (error "no rule for" e))))
  (cond ((number? e) (product e 'x))
        ((eq? e 'x) '(/ (expt x 2) 2))
        (else
         (let ((a (second e)) (b (last e)))
           (case (first e)
             ((+) (sum (guess a) (guess b)))
             ((*) (let ((rest (guess b)))
                    (sum (product a rest) (product -1 (guess (product (derivative a) rest))))))
             ((/) (over (guess a) b))
             ((expt) (over (power a (+ b 1)) (* (+ b 1) (slope a))))
             ((exp) (over e (slope a))))))))

;;; The complete method: multiply everything out into terms c x^n e^kx, written ((n . k) . c).

(define (add-term term terms)
  (let ((like (assoc (car term) terms)))
    (if like
        (alist-cons (car term) (+ (cdr term) (cdr like)) (delete like terms eq?))
        (cons term terms))))

(define (multiply-terms as bs)
  (define (times a b)
    (cons (cons (+ (caar a) (caar b)) (+ (cdar a) (cdar b))) (* (cdr a) (cdr b))))
  (fold add-term '() (append-map (lambda (a) (map (lambda (b) (times a b)) bs)) as)))

(define (terms-of e)
  (cond ((number? e) `(((0 . 0) . ,e)))
        ((eq? e 'x) '(((1 . 0) . 1)))
        (else
         (let ((a (second e)) (b (last e)))
           (case (first e)
             ((+) (fold add-term (terms-of a) (terms-of b)))
             ((*) (multiply-terms (terms-of a) (terms-of b)))
             ((expt) (fold multiply-terms (terms-of 1) (make-list b (terms-of a))))
             ((exp) `(((0 . ,(derivative a)) . 1))))))))

;; By parts again, but always the way that lowers n.
(define (integrate-term c n k)
  (cond ((= c 0) 0)
        ((= k 0) (over (product c (power 'x (+ n 1))) (+ n 1)))
        (else (over (sum (product c (product (power 'x n) `(exp ,(product k 'x))))
                         (integrate-term (- (* c n)) (- n 1) k))
                    k))))

(define (complete e)
  (fold sum 0 (map (lambda (term) (integrate-term (cdr term) (caar term) (cdar term)))
                   (terms-of e))))

;;; The race. A branch that raises an error just loses.

(define (integrate e)
  (either (cons "the heuristic" (guess e))
          (cons "the complete method" (complete e))))

(define (value-at x e)
  (cond ((number? e) e)
        ((eq? e 'x) x)
        (else (apply (case (first e) ((+) +) ((*) *) ((/) /) ((expt) expt) ((exp) exp))
                     (map (lambda (part) (value-at x part)) (cdr e))))))

(define (same-function? a b)
  (every (lambda (x) (< (abs (- (/ (value-at x a) (value-at x b)) 1)) 1e-6))
         '(0.3 0.7 1.1)))

(define (say . items) (for-each display items) (newline))

(define start (current-jiffy))

(for-each (lambda (e)
            (let ((result (integrate e)))
              (unless (same-function? (derivative (cdr result)) e)
                (error "the derivative does not match" e (cdr result)))
              (say "the integral of " e)
              (say "  is " (cdr result))
              (say "  by " (car result) ", and its derivative matches")))
          '((expt (+ (* 2 x) 1) 400)             ; one rule, or a long multiplication
            (* x (exp (* 2 x)))                  ; both methods are quick
            (* (exp x) x)                        ; by parts, the wrong way round
            (expt (+ x (exp x)) 2)))             ; no rule at all

(say "time: " (quotient (- (current-jiffy) start) 1000000) " ms")

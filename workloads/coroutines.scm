;; Block-structured coroutines (Lindstrom and Soffa): generators, a simulation, and deletion.
;;
;; A coroutine is called and detaches through references. Its variables can be read remotely.

(define (say . items) (for-each display items) (newline))

;;; A generator

(define (first-fibonaccis count)
  (with-coroutines ()
    (define-coroutine (fibonacci)
      (define current 0)
      (let loop ((next 1))
        (detach fibonacci)
        (let ((sum (+ current next)))
          (set! current next)
          (loop sum))))
    (define-ref numbers)

    (ref-set! numbers (new fibonacci))
    (let collect ((left count) (found '()))
      (if (= left 0)
          (reverse found)
          (begin (call numbers)
                 (collect (- left 1) (cons (remote numbers current) found)))))))

;;; Same fringe: two walks in step, which stop at the first difference

(define (same-fringe? one other)
  (with-coroutines ()
    (define-coroutine (fringe tree)
      (define leaf #f)
      (let walk ((tree tree))
        (cond ((pair? tree) (walk (car tree)) (walk (cdr tree)))
              ((not (null? tree)) (set! leaf tree) (detach fringe)))))
    (define-ref a)
    (define-ref b)

    (ref-set! a (new fringe one))
    (ref-set! b (new fringe other))
    (let compare ()
      (call a)
      (call b)
      (if (or (terminated? a) (terminated? b))
          (and (terminated? a) (terminated? b))
          (and (eqv? (remote a leaf) (remote b leaf)) (compare))))))

;;; A simulation, as in Simula: cars share one wash, and each is a coroutine in a queue by time

;; Each of CARS is (name . time of arrival).
(define (car-wash cars minutes)
  (with-coroutines ((policy c))
    (define now 0)
    (define wash-free-at 0)
    (define-ref agenda)                 ; the next process to run, and by `next` the later ones
    (define-ref current)
    (define-ref place)

    (define-coroutine (visit name due)
      (define-ref next)
      (define (hold-until time)
        (set! due time)
        (schedule-current!)
        (detach visit))
      (define arrival now)
      (define turn (max now wash-free-at))
      (set! wash-free-at (+ turn minutes))
      (hold-until turn)
      (hold-until (+ now minutes))
      (say "  " name " came at " arrival ", waited " (- turn arrival) " and left at " now))

    (define (later? time) (> time (remote current due)))
    (define (schedule-current!)
      (ref-set! place agenda)
      (do () ((later? (remote (remote place next) due))) (ref-set! place (remote place next)))
      (ref-set! (remote current next) (remote place next))
      (ref-set! (remote place next) current))

    (ref-set! agenda (new visit 'opening 0))
    (ref-set! (remote agenda next) (new visit 'closing +inf.0))
    (for-each (lambda (entry)
                (ref-set! current (new visit (car entry) (cdr entry)))
                (schedule-current!))
              cars)
    (do () ((infinite? (remote (remote agenda next) due)))
      (ref-set! current (remote agenda next))
      (ref-set! (remote agenda next) (remote current next))
      (set! now (remote current due))
      (call current))))

;;; One program under each strategy of deletion

;; Each round leaves a task that has finished, one that is abandoned with its helper, and two that
;; refer to each other. It gives the number of instances after each SAMPLE of rounds.
(define-syntax litter
  (syntax-rules ()
    ((_ strategy rounds sample)
     (with-coroutines ((deletion strategy))
       (define-coroutine (task finishes?)
         (define-coroutine (helper) (detach helper))
         (define-ref mine)
         (ref-set! mine (new helper))
         (call mine)
         (unless finishes? (detach task)))
       (define-coroutine (partner first?)
         (define-ref other)
         (if first? (ref-set! other b) (ref-set! other a))
         (detach partner))
       (define-ref a)
       (define-ref b)

       (do ((round 1 (+ round 1))
            (counts '() (if (= (remainder round sample) 0) (cons (instance-count) counts) counts)))
           ((> round rounds) (reverse counts))
         (ref-set! a (new task #t))
         (call a)
         (ref-set! a (new task #f))
         (call a)
         (ref-set! a (new partner #t))
         (ref-set! b (new partner #f))
         (call a)
         (call b))))))

(define (column item width)
  (let ((text (if (number? item) (number->string item) item)))
    (string-append (make-string (max 0 (- width (string-length text))) #\space) text)))

(define (row title cells)
  (apply say (column title 13) (map (lambda (cell) (column cell 8)) cells)))

(define (measure title thunk)
  (let* ((start (current-jiffy)) (counts (thunk)))
    (row title (append counts (list (quotient (- (current-jiffy) start) 1000))))))

(say "the first Fibonacci numbers are " (first-fibonaccis 10))
(say "((1 2) 3) and (1 (2 3)) have the same fringe: " (same-fringe? '((1 2) 3) '(1 (2 3))))
(say "((1 2) 3) and (1 (3 2)) have the same fringe: " (same-fringe? '((1 2) 3) '(1 (3 2))))
(say "a car wash that takes 10 minutes:")
(car-wash '((red . 0) (blue . 4) (green . 6) (white . 45)) 10)

(say "instances retained after so many rounds, and the time for all:")
(row "deletion" '(1000 2000 3000 4000 "us"))
(measure "termination" (lambda () (litter termination 4000 1000)))
(measure "counting" (lambda () (litter counting 4000 1000)))
(measure "sweeping" (lambda () (litter sweeping 4000 1000)))
(measure "both" (lambda () (litter both 4000 1000)))

;;; The commonly used part of SRFI 1, the list library.

;;; Making lists

(define (cons* item . rest)
  (if (null? rest) item (cons item (apply cons* rest))))

(define (list-tabulate size f)
  (let loop ((i (%fx- (expect-size 'list-tabulate size) 1)) (result '()))
    (if (%fx< i 0) result (loop (%fx- i 1) (cons (f i) result)))))

(define-optional (iota size) ((start 0) (step 1))
  (let loop ((i (%fx- (expect-size 'iota size) 1)) (result '()))
    (if (%fx< i 0) result (loop (%fx- i 1) (cons (+ start (* i step)) result)))))

(define-optional (unfold stop? item-of next seed) ((tail-of (lambda (seed) '())))
  (let loop ((seed seed) (items '()))
    (if (stop? seed)
        (append-reverse items (tail-of seed))
        (let ((item (item-of seed)))
          (loop (next seed) (cons item items))))))

(define (append-reverse front back)
  (if (pair? front)
      (append-reverse (cdr front) (cons (car front) back))
      (at-list-end 'append-reverse front back)))

(define (concatenate lists) (apply append lists))
(define (zip items . others) (apply map list items others))
(define (reverse! items) (reverse items))

(define (append! . lists)
  (reduce (lambda (front back)
            (if (pair? front)
                (begin (set-cdr! (last-pair front) back) front)
                (at-list-end 'append! front back)))
          '() (reverse lists)))

;;; Parts of lists

(define (first items) (car (pair-at 'first items 0)))
(define (second items) (car (pair-at 'second items 1)))
(define (third items) (car (pair-at 'third items 2)))
(define (fourth items) (car (pair-at 'fourth items 3)))
(define (fifth items) (car (pair-at 'fifth items 4)))

(define (last-pair items)
  (let loop ((pair (expect 'last-pair pair? "a pair" items)))
    (if (pair? (cdr pair)) (loop (cdr pair)) pair)))

(define (last items) (car (last-pair (expect 'last pair? "a pair" items))))

(define (take items k)
  (let loop ((items items) (left (expect-count 'take k)) (taken '()))
    (cond ((%eq? left 0) (reverse taken))
          ((pair? items) (loop (cdr items) (%fx- left 1) (cons (car items) taken)))
          (else (list-too-short 'take k)))))

(define (drop items k) (skip-pairs 'drop items k))
(define (split-at items k) (values (take items k) (drop items k)))

(define (take-right items k)
  (let loop ((lead (skip-pairs 'take-right items k)) (lag items))
    (if (pair? lead) (loop (cdr lead) (cdr lag)) lag)))

(define (drop-right items k)
  (let loop ((lead (skip-pairs 'drop-right items k)) (lag items) (kept '()))
    (if (pair? lead) (loop (cdr lead) (cdr lag) (cons (car lag) kept)) (reverse kept))))

(define (span keep? items)
  (let loop ((items items) (kept '()))
    (if (and (pair? items) (keep? (car items)))
        (loop (cdr items) (cons (car items) kept))
        (values (reverse kept) items))))

(define (break stop? items) (span (lambda (item) (not (stop? item))) items))

(define (take-while keep? items)
  (call-with-values (lambda () (span keep? items)) (lambda (front back) front)))

(define (drop-while skip? items)
  (or (search-list 'drop-while (item items) (not (skip? item))) '()))

;;; Folding

;; The last STATE, where each ITEM in turn gives the NEXT.
(define-syntax fold-list
  (syntax-rules ()
    ((_ who (item items) (state initial) next)
     (let loop ((rest items) (state initial))
       (if (pair? rest)
           (let* ((item (car rest)) (state next))
             (loop (cdr rest) state))
           (at-list-end who rest state))))))

(define fold
  (case-lambda
    ((f initial items) (fold-list 'fold (item items) (state initial) (f item state)))
    ((f initial items . others)
     (fold-rows 'fold (lambda (row state) (apply f (append row (list state))))
                initial (cons items others)))))

(define fold-left
  (case-lambda
    ((f initial items) (fold-list 'fold-left (item items) (state initial) (f state item)))
    ((f initial items . others)
     (fold-rows 'fold-left (lambda (row state) (apply f state row)) initial (cons items others)))))

(define fold-right
  (case-lambda
    ((f initial items)
     (fold f initial (fold-list 'fold-right (item items) (backwards '()) (cons item backwards))))
    ((f initial items . others)
     (fold (lambda (row state) (apply f (append row (list state))))
           initial (fold-rows 'fold-right cons '() (cons items others))))))

(define (reduce f identity items)
  (if (pair? items) (fold f (car items) (cdr items)) (at-list-end 'reduce items identity)))

(define (reduce-right f identity items) (reduce f identity (reverse items)))

(define (append-map f items . others) (concatenate (apply map f items others)))
(define (filter-map f items . others) (filter (lambda (x) x) (apply map f items others)))
(define (count wanted? items . others) (length (apply filter-map wanted? items others)))

;;; Filtering

(define (filter keep? items)
  (reverse (fold-list 'filter (item items) (kept '()) (if (keep? item) (cons item kept) kept))))

(define (remove drop? items)
  (reverse (fold-list 'remove (item items) (kept '()) (if (drop? item) kept (cons item kept)))))

(define (partition in? items)
  (let loop ((items items) (in '()) (out '()))
    (cond ((not (pair? items)) (at-list-end 'partition items (values (reverse in) (reverse out))))
          ((in? (car items)) (loop (cdr items) (cons (car items) in) out))
          (else (loop (cdr items) in (cons (car items) out))))))

(define-optional (delete x items) ((same? equal?))
  (remove (lambda (item) (same? x item)) items))

(define-optional (delete-duplicates items) ((same? equal?))
  (reverse (fold-list 'delete-duplicates (item items) (kept '()) (lset-adjoin same? kept item))))

(define (alist-cons key datum alist) (cons (cons key datum) alist))
(define (alist-copy alist) (map (lambda (entry) (cons (car entry) (cdr entry))) alist))

(define-optional (alist-delete key alist) ((same? equal?))
  (remove (lambda (entry) (same? key (car entry))) alist))

;;; Searching

(define (find-tail wanted? items) (search-list 'find-tail (item items) (wanted? item)))

(define (find wanted? items)
  (let ((tail (search-list 'find (item items) (wanted? item))))
    (and tail (car tail))))

(define any
  (case-lambda
    ((test items)
     (let loop ((items items))
       (if (pair? items)
           (or (test (car items)) (loop (cdr items)))
           (at-list-end 'any items #f))))
    ((test items . others)
     (let loop ((lists (cons items others)))
       (let ((row (first-of-each 'any lists)))
         (and row (or (apply test row) (loop (rest-of-each lists)))))))))

(define every
  (case-lambda
    ((test items)
     (let loop ((items items) (result #t))
       (if (and result (pair? items))
           (loop (cdr items) (test (car items)))
           (and result (at-list-end 'every items result)))))
    ((test items . others)
     (let loop ((lists (cons items others)) (result #t))
       (let ((row (and result (first-of-each 'every lists))))
         (if row (loop (rest-of-each lists) (apply test row)) result))))))

(define (list-index wanted? items . others)
  (let loop ((lists (cons items others)) (index 0))
    (let ((row (first-of-each 'list-index lists)))
      (and row (if (apply wanted? row) index (loop (rest-of-each lists) (+ index 1)))))))

;;; Lists as sets

(define (lset-adjoin same? set . items)
  (fold-list 'lset-adjoin (item items) (set set)
             (if (search-list 'lset-adjoin (old set) (same? old item)) set (cons item set))))

(define (lset-union same? . sets)
  (reduce (lambda (set union) (if (null? union) set (apply lset-adjoin same? union set))) '() sets))

(define (lset-intersection same? set . others)
  (filter (lambda (item) (every (lambda (other) (member item other same?)) others)) set))

(define (lset-difference same? set . others)
  (remove (lambda (item) (any (lambda (other) (member item other same?)) others)) set))

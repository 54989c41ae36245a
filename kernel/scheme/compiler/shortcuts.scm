;;; The part of simplification that tries a recursion's base case before making the call.
;;;
;;; When a procedure calls itself twice or more, most calls only reach a base case. A shortcut
;;; does that much in the caller. It uses nothing that could wait, fail or have an effect, and
;;; gives way to the real call at the first doubt. So it may stand for a future too.

(define shortcut-size-limit 24)         ; nodes

;; Whether some path through CLAUSE has two calls whose operators satisfy ITSELF?.
(define (branches? clause itself?)
  (define (sum expressions) (fold (lambda (e total) (+ total (calls e))) 0 expressions))
  (define (calls e)
    (cond ((core-call? e) (+ (if (itself? (call-operator e)) 1 0) (sum (call-operands e))))
          ((core-if? e)
           (+ (calls (if-test e)) (max (calls (if-consequent e)) (calls (if-alternative e)))))
          ((core-let? e) (sum (cons (let-body e) (let-inits e))))
          ((core-sequence? e) (sum (sequence-expressions e)))
          ((core-future? e) (calls (future-body e)))
          (else 0)))
  (>= (calls (clause-body clause)) 2))

;; A local variable of the source has its lambda for its procedure, if that branches.
(define (note-branching! variable source)
  (let ((clause (plain-clause (lambda-clauses source) #f)))
    (when (and clause
               (> (lambda-location source) 0)
               (branches? clause
                          (lambda (e) (and (core-local? e) (eq? (local-variable e) variable)))))
      (set-variable-procedure! variable source))))

;; The callee's clause, if this is a call that a branching procedure makes of itself.
(define (branching-clause c operator count)
  (let ((source (cond ((core-local? operator) (variable-procedure (local-variable operator)))
                      ((core-global? operator)
                       (let ((known (known-procedure c (global-cell operator))))
                         (and known (known-branching? known) (known-source known))))
                      (else #f))))
    (and source
         (memq source (compilation-active c))
         (not (eq? operator (compilation-tried c)))
         (plain-clause (lambda-clauses source) count))))

(define (call-by-shortcut c clause operator operands location)
  (let ((variables (map copy-variable (clause-parameters clause))))
    (simplify-let c variables operands
                  (lambda ()
                    (let ((call (core-call operator (map core-local variables) location)))
                      (with-shortcut c call (lambda () (unrolled-call c clause call))))))))

;; A small top-level procedure is copied into itself, once. The calls in the copy have shortcuts too.
(define (unrolled-call c clause call)
  (let* ((operator (call-operator call))
         (location (call-location call))
         (size (and (core-global? operator)
                    (< location inlining-unit)
                    (not (compilation-compact? c))
                    (inlining-size (clause-body clause) (lambda (operator) #f)))))
    (if (and size (spend-growth! c (+ size 4)))
        (inline-global c (known-procedure c (global-cell operator)) operator (call-operands call)
                       location)
        (plain-call c operator (call-operands call) location))))

;; What (OTHERWISE) gives, behind a shortcut if E is a call that has one.
(define (with-shortcut c e otherwise)
  (let* ((clause (and (core-call? e)
                      (branching-clause c (call-operator e) (length (call-operands e)))))
         (long-way (core-variable 'long-way))
         (shortcut (and clause
                        (spend-growth! c (quotient shortcut-size-limit 2))
                        (make-shortcut c e clause (core-call (core-local long-way) '() 0)))))
    (cond (shortcut
           (set-compilation-tried! c (call-operator e))
           (make-loop long-way (core-clause '() #f (otherwise)) #f shortcut))
          (else (otherwise)))))

;; Each procedure within gives a simplified tree, or #f for one that could only end in GIVE-WAY.
;; BOUND is a list of (parameter . atom).
(define (make-shortcut c call clause give-way)
  (define size 0)
  (define (either-way test yes no)
    (and (or yes no) (core-if test (or yes give-way) (or no give-way))))
  (define (is? kind atom) (internal-primitive '%type? atom (core-constant kind)))
  (define (provided kind atoms then)
    (fold (lambda (atom then) (either-way (is? kind atom) then #f)) then atoms))
  (define (named tree receive)
    (let* ((variable (core-variable 'part)) (body (receive (core-local variable))))
      (and body (core-let (list variable) (list tree) body))))
  (define (primitive-name-of e)
    (and (call-of? e '(+ - = < > <= >= zero? null? pair? not car cdr cons))
         (<= (length (call-operands e)) 2)
         (system-name (call-operator e))))

  (define (value e bound receive)
    (set! size (+ size 1))
    (cond ((> size shortcut-size-limit) #f)
          ((core-constant? e) (receive e))
          ((core-local? e)
           (let ((variable (local-variable e)))
             (cond ((entry-of variable bound) => receive)
                   ((variable-assigned? variable) #f)
                   (else (receive (use-binding variable))))))
          ((core-future? e) (and (future-implicit? e) (value (future-body e) bound receive)))
          ((primitive-name-of e)
           => (lambda (name)
                (each (call-operands e) bound
                      (lambda (atoms) (operate name atoms (call-location e) receive)))))
          (else #f)))
  (define (each expressions bound receive)
    (if (null? expressions)
        (receive '())
        (value (car expressions) bound
               (lambda (atom)
                 (each (cdr expressions) bound (lambda (atoms) (receive (cons atom atoms))))))))
  (define (operate name atoms location receive)
    (define (result name . operands) (named (make-primitive name operands location name) receive))
    (case (and (= (length atoms) (if (memq name '(car cdr)) 1 2)) name)
      ((+) (provided 'small atoms (apply result '%fx+ atoms)))
      ((-) (provided 'small atoms (apply result '%fx- atoms)))
      ((car) (provided 'pair atoms (result '%load (car atoms) (core-constant abi-car-offset))))
      ((cdr) (provided 'pair atoms (result '%load (car atoms) (core-constant abi-cdr-offset))))
      ((cons) (apply result 'cons atoms))
      (else #f)))

  (define (test e bound yes no)
    (define (compare name atoms)
      (provided 'fixnum atoms (either-way (apply internal-primitive name atoms) yes no)))
    ;; A future would fail TREE, whatever its value.
    (define (decide tree atom yes no)
      (either-way tree yes (either-way (is? 'future atom) #f no)))
    (define (is-constant v atom yes no)
      (decide (internal-primitive '%eq? atom (core-constant v)) atom yes no))
    (let ((name (primitive-name-of e)))
      (case name
        ((not) (test (car (call-operands e)) bound no yes))
        ((= < > <= >= zero? null? pair?)
         (each (call-operands e) bound
               (lambda (atoms)
                 (case name
                   ((null?) (is-constant '() (car atoms) yes no))
                   ((pair?) (decide (is? 'pair (car atoms)) (car atoms) yes no))
                   ((zero?) (compare '%fx= (list (car atoms) (core-constant 0))))
                   (else (compare (entry-of name fixnum-comparisons) atoms))))))
        (else (value e bound (lambda (atom) (is-constant #f atom no yes)))))))

  ;; Only a result depends on which procedure the callee is, so that is checked last.
  (define (finish atom)
    (let ((operator (call-operator call)))
      (if (core-global? operator)
          (let ((cell (global-cell operator)))
            (either-way (holds-test cell (known-procedure c cell) (call-location call)) atom #f))
          atom)))
  (define (body e bound depth)
    (cond ((not (core-if? e)) (value e bound finish))
          ((= depth 0) #f)
          (else (let* ((yes (body (if-consequent e) bound (- depth 1)))
                       (no (body (if-alternative e) bound (- depth 1))))
                  (test (if-test e) bound yes no)))))

  (each (call-operands call) '()
        (lambda (atoms) (body (clause-body clause) (map cons (clause-parameters clause) atoms) 2))))

(define fixnum-comparisons '((= . %fx=) (< . %fx<) (> . %fx>) (<= . %fx<=) (>= . %fx>=)))

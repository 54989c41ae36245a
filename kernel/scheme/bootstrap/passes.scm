;;; Prints a program as the compiler sees it: each procedure after simplification and the choice
;;; of closures, and then as a flow tree with its live temps. For `make passes`.

(define-record-type <host-cell> (make-host-cell name) host-cell?
  (name host-cell-name))

(define (%cell-bound? cell) #f)

(define printed-names (guile:make-hash-table))
(define printed-count 0)

;; A symbol that tells OBJECT from others with the same STEM.
(define (printed-name object stem)
  (unless (guile:hashq-ref printed-names object)
    (set! printed-count (+ printed-count 1))
    (guile:hashq-set! printed-names object
                      (string->symbol (guile:format #f "~a.~a" (or stem 'lambda) printed-count))))
  (guile:hashq-ref printed-names object))

(define (variable->datum variable) (printed-name variable (variable-name variable)))
(define (code->datum code) (printed-name (or (code-variable code) code) (code-name code)))

(define (constant->datum v)
  (cond ((host-cell? v) (list 'cell (host-cell-name v)))
        ((code? v) (list 'code (code->datum v)))
        ((%record-type? v) (list 'type (%record-type-name v)))
        ((or (symbol? v) (pair? v) (null? v)) (list 'quote v))
        (else v)))

(define (clause->datum clause)
  (list (append (map variable->datum (clause-parameters clause))
                (if (clause-rest clause) (variable->datum (clause-rest clause)) '()))
        (tree->datum (clause-body clause))))

(define (tree->datum e)
  (define (each head expressions) (append head (map tree->datum expressions)))
  (cond ((core-constant? e) (constant->datum (constant-value e)))
        ((core-local? e) (variable->datum (local-variable e)))
        ((core-system? e) (system-name e))
        ((core-global? e) (constant->datum (global-cell e)))
        ((primitive? e) (each (list (primitive-name e)) (primitive-operands e)))
        ((core-call? e) (each '(call) (cons (call-operator e) (call-operands e))))
        ((core-if? e) (each '(if) (list (if-test e) (if-consequent e) (if-alternative e))))
        ((core-sequence? e) (each '(begin) (sequence-expressions e)))
        ((core-future? e) (each '(future) (list (future-body e))))
        ((core-let? e)
         (each `(let (,(each (map variable->datum (let-variables e)) (let-inits e))))
               (list (let-body e))))
        ((fix? e) (each `(fix ,(map variable->datum (fix-variables e))) (list (fix-body e))))
        (else (each `(loop ,(variable->datum (loop-variable e)) ,(clause->datum (loop-clause e)))
                    (list (loop-entry e))))))

(define (atom->datum atom)
  (if (temp? atom)
      (string->symbol (string-append "t" (number->string (temp-number atom))))
      (constant->datum (constant-value atom))))

(define (operation->datum operation)
  (let ((detail (operation-detail operation)))
    (append (list (operation-name operation))
            (cond ((shape? detail) (list (shape-kind detail)))
                  ((callee? detail) (list (callee-kind detail)))
                  (else '()))
            (map atom->datum (operation-operands operation)))))

;; A list of statements.
(define (flow->data node)
  (define (block-name block) (printed-name block (if (block-head block) 'loop 'block)))
  (cond ((step? node)
         (cons (append (if (step-used? node) (list (atom->datum (step-result node)) '=) '())
                       (operation->datum (step-operation node)))
               (flow->data (step-next node))))
        ((branch? node)
         `((if ,(operation->datum (branch-test node))
               ,(flow->data (branch-yes node))
               ,(flow->data (branch-no node)))))
        ((nest? node)
         (let ((block (nest-block node)))
           (append (flow->data (nest-inside node))
                   `((,(block-name block) ,(map atom->datum (block-parameters block))
                      (live ,@(map atom->datum (block-live block)))
                      ,@(flow->data (block-body block)))))))
        ((jump? node)
         `((jump ,(block-name (jump-block node)) ,@(map atom->datum (jump-atoms node)))))
        ((return? node) `((return ,(atom->datum (return-atom node)))))
        (else `((tail ,@(operation->datum node))))))

(define (print-code c code)
  (define print (@ (ice-9 pretty-print) pretty-print))
  (print `(,(code-kind code) ,(code->datum code)
           (captures ,@(map variable->datum (code-captured code)))
           ,@(map clause->datum (code-clauses code))))
  (for-each (lambda (clause)
              (let ((routine (lower-clause c code clause)))
                (find-liveness! routine)
                (print `(flow ,(map atom->datum (map car (routine-arguments routine)))
                              ,@(flow->data (routine-body routine))))))
            (code-clauses code))
  (newline))

(define (print-form core)
  (let ((c (image-compilation))
        (thunk (analyze (core-lambda 'top-level (list (core-clause '() #f core)) 0))))
    (for-each (lambda (code) (print-code c code)) (choose-closures! (simplify-lambda c thunk)))))

;; PROGRAM is (path . bytes). The kernel's compiler has no source of the system to inline.
(define (print-passes files program)
  (reporting-errors
   (lambda ()
     (define-system! files)
     (for-each (lambda (d)
                 (define! (definition-name d) (definition-kind d) (definition-value d)
                          (definition-arities d) #f))
               (all-definitions))
     (set! place (car program))
     (set! %make-cell make-host-cell)
     (let ((reader (source-reader (cdr program) 0))
           (environment (make-program-environment))
           (changing (make-name-table)))
       (do ((form (read-form reader) (read-form reader))) ((eof-object? form))
         (for-each print-form
                   (expand-top-level form environment (or (reader-order reader) 'value) changing
                                     (reader-line reader))))))))

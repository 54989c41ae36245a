;;; Writes the image's constants as data for the GNU assembler, laid out as in types.h.

(define-record-type <layout>
  (%make-layout port labels slots queue symbols record-types closure-entry)
  layout?
  (port layout-port)
  (labels layout-labels)                ; from each object met so far to its tagged address
  (slots layout-slots)
  (queue layout-queue set-layout-queue!)       ; thunks that write what has only a label yet
  (symbols layout-symbols set-layout-symbols!)
  (record-types layout-record-types)
  (closure-entry layout-closure-entry)) ; from a <code> to the expression for its entry

(define (make-layout port record-types closure-entry)
  (%make-layout port (guile:make-hash-table) (guile:make-hash-table) '() '()
                record-types closure-entry))

;; An address that Scheme reads with relocated-address.
(define-record-type <relocated> (make-relocated expression) relocated?
  (expression relocated-expression))

(define (write-line port . parts)
  (for-each (lambda (part) (display part port)) parts)
  (newline port))

(define label-count 0)

;; A new label. (WRITE) writes what follows it, when the queue is next emptied.
(define (label-for layout write)
  (set! label-count (+ label-count 1))
  (let ((label (string-append ".L" (number->string label-count))))
    (set-layout-queue! layout (cons (lambda () (write-line (layout-port layout) label ":") (write))
                                    (layout-queue layout)))
    label))

(define (write-queued! layout)
  (let ((queue (reverse (layout-queue layout))))
    (unless (null? queue)
      (set-layout-queue! layout '())
      (for-each (lambda (write) (write)) queue)
      (write-queued! layout))))

;; The assembler's expression for the word that is V.
(define (value-word layout v)
  (cond ((fixnum-constant? v) (* v 8))
        ((and (not (number? v)) (immediate-word v)))
        ((guile:hashq-ref (layout-labels layout) v))
        (else
         (let* ((tag (cond ((pair? v) abi-tag-pair)
                           ((code? v) abi-tag-closure)
                           ((and (number? v) (inexact? v)) abi-tag-flonum)
                           (else abi-tag-object)))
                (word (string-append (label-for layout (lambda () (write-object layout v)))
                                     "+" (number->string tag))))
           (when (symbol? v) (set-layout-symbols! layout (cons v (layout-symbols layout))))
           (guile:hashq-set! (layout-labels layout) v word)
           word))))

;; The address of a word that holds V. Such constants are the compiler's own, so equal ones share.
(define (slot-word layout v)
  (or (guile:hash-ref (layout-slots layout) v)
      (let ((label (label-for layout (lambda () (write-values layout (list v))))))
        (guile:hash-set! (layout-slots layout) v label)
        label)))

(define (write-values layout items)
  (for-each (lambda (v)
              (if (relocated? v)
                  (write-line (layout-port layout) ".long 0," (relocated-expression v))
                  (write-line (layout-port layout) ".quad " (value-word layout v))))
            items))

(define (limbs-of magnitude)
  (if (= magnitude 0)
      '()
      (cons (bitwise-and magnitude #xffffffffffffffff)
            (limbs-of (arithmetic-shift magnitude -64)))))

(define (double-bits x)
  (let ((bytes (make-bytevector 8)))
    ((@ (rnrs bytevectors) bytevector-ieee-double-native-set!) bytes 0 x)
    ((@ (rnrs bytevectors) bytevector-u64-native-ref) bytes 0)))

;; As library/symbols.scm computes it.
(define (image-symbol-hash symbol)
  (fold (lambda (c hash) (bitwise-and (+ (* hash 33) (char->integer c)) #xffffffff))
        5381
        (string->list (symbol->string symbol))))

(define (write-object layout v)
  (let ((port (layout-port layout)))
    (define (plain type items)
      (write-line port ".quad " (object-header type (length items)))
      (write-values layout items))
    (define (raw header directive numbers)
      (write-line port ".quad " header)
      (unless (null? numbers)
        (write-line port directive (guile:string-join (map number->string numbers) ",")))
      (write-line port ".balign 8"))
    (cond ((pair? v) (write-values layout (list (car v) (cdr v))))
          ((symbol? v) (plain abi-type-symbol (list (symbol->string v) (image-symbol-hash v))))
          ((vector? v) (plain abi-type-vector (vector->list v)))
          ((string? v)
           (raw (object-header abi-type-string (* 4 (string-length v)))
                ".long " (map char->integer (string->list v))))
          ((bytevector? v)
           (raw (object-header abi-type-bytevector (bytevector-length v))
                ".byte " (list-tabulate (bytevector-length v)
                                        (lambda (i) (bytevector-u8-ref v i)))))
          ((exact-integer? v)
           (let ((limbs (limbs-of (abs v))))
             (raw (+ (object-header abi-type-bignum (* 8 (length limbs)))
                     (if (< v 0) (* 256 abi-client-bit) 0))
                  ".quad " limbs)))
          ((and (real? v) (inexact? v))
           (raw (object-header abi-type-flonum 8) ".quad " (list (double-bits v))))
          ((code? v)
           (write-line port ".quad " (object-header abi-type-closure 1) ","
                       ((layout-closure-entry layout) v)))
          ((%record-type? v)
           (plain abi-type-record-type (list (%record-type-name v) (%record-type-fields v))))
          ((guile:record? v)            ; of a type that both Guile and the image have by one name
           (let* ((name (guile:record-type-name (guile:record-type-descriptor v)))
                  (type (find (lambda (type) (eq? (%record-type-name type) name))
                              (layout-record-types layout))))
             (plain abi-type-record
                    (cons type (list-tabulate (length (%record-type-fields type))
                                              (lambda (i) (guile:struct-ref v i)))))))
          (else (%raise-error 'syntax 0 "the image cannot hold" (list v))))))

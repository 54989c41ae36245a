;;; External representations (R7RS section 7.1.2), for source files and for `read` alike.
;;;
;;; Throughout, OPENINGS are the brackets that are open, innermost first, and SOURCE? says
;;; whether to wrap what is read as location.scm describes.

(define source-nesting-limit 10000)

(define-record-type <opening> (make-opening line depth) opening?
  (line opening-line)
  (depth opening-depth))

;; A closing bracket or a dot, where a datum might have been.
(define-record-type <punctuation> (make-punctuation char) punctuation?
  (char punctuation-char))

;; Stands for #N# while the datum of #N= is still being read. FIXES put that datum in its place.
(define-record-type <datum-label> (make-datum-label fixes) datum-label?
  (fixes datum-label-fixes set-datum-label-fixes!))

(define (source-reader bytes index) (make-reader (source-decoder bytes) index))

;; The next datum, or the end-of-file object.
(define (read-form reader)
  (set-reader-labels! reader #f)
  (set-reader-suspect! reader #f)
  (let ((item (parse-item reader '() (reader-index reader))))
    (when (punctuation? item)
      (reader-error reader "unexpected " (string (punctuation-char item)) ": no list is open"))
    item))

;; A datum, punctuation, or the end-of-file object.
(define (parse-item reader openings source?)
  (let* ((line (reader-line reader)) (c (reader-take! reader)))
    (define (located datum)
      (if source? (make-located datum (reader-location reader line)) datum))
    (define (abbreviation keyword)
      (let ((datum (parse-datum reader (open-bracket reader openings) source? (string c))))
        (cons (located keyword) (parsed-pair datum))))
    (case c
      ((#\space #\newline) (parse-item reader openings source?))
      ((#\() (parse-list reader #\) openings source?))
      ((#\[) (parse-list reader #\] openings source?))
      ((#\) #\]) (make-punctuation c))
      ((#\;) (skip-line reader) (parse-item reader openings source?))
      ((#\") (lex-quoted reader #\"))
      ((#\|) (located (string->symbol (lex-quoted reader #\|))))
      ((#\') (abbreviation 'quote))
      ((#\`) (abbreviation 'quasiquote))
      ((#\,) (abbreviation (if (reader-take-if! reader #\@) 'unquote-splicing 'unquote)))
      ((#\#) (parse-hash reader openings source?))
      ((#\{ #\}) (reader-error reader "unexpected " (string c) ": lists are written with ( )"))
      (else
       (cond ((eof-object? c) c)
             ((lexical-space? c) (parse-item reader openings source?))
             ((and (char=? c #\.) (lexical-delimiter? (reader-peek reader))) (make-punctuation c))
             (else
              (keep-constituent! reader c)
              (let ((atom (token->atom reader (lex-token reader) source?)))
                (if (symbol? atom) (located atom) atom))))))))

;; The datum that must follow the text AFTER.
(define (parse-datum reader openings source? after)
  (let* ((line (reader-line reader)) (item (parse-item reader openings source?)))
    (if (or (eof-object? item) (punctuation? item))
        (reader-error-at reader line "expected a datum after " after)
        item)))

;;; Lists and vectors

(define (open-bracket reader openings)
  (let ((depth (if (null? openings) 1 (+ (opening-depth (car openings)) 1))))
    (when (and (> depth source-nesting-limit) (reader-index reader))
      (reader-error reader "nested too deeply: the limit is "
                    (number->string source-nesting-limit) " levels"))
    (cons (make-opening (reader-line reader) depth) openings)))

(define (refuse-unclosed-list reader openings)
  (let ((outer (opening-line (last openings))) (inner (opening-line (car openings))))
    (reader-error-at reader outer "unclosed parenthesis: it opens here and never closes"
                     (if (or (= inner outer) (not (reader-index reader)))
                         ""
                         (string-append ", nor does the one on line " (number->string inner))))))

(define (when-label-known item fix)
  (set-datum-label-fixes! item (cons fix (datum-label-fixes item))))

(define (parsed-pair item)
  (let ((pair (list item)))
    (when (datum-label? item) (when-label-known item (lambda (datum) (set-car! pair datum))))
    pair))

(define (parse-list reader closer outer source?)
  (let* ((line (reader-line reader))
         (items (parse-elements reader closer (open-bracket reader outer) source? #t)))
    (when (and source? (pair? items) (not (pair? (car items))) (not (vector? (car items))))
      (let ((head (car items)) (location (reader-location reader line)))
        (unless (or (null? head) (and (located? head) (= (located-location head) location)))
          (set-car! items (make-located (unlocated head) location)))))
    items))

(define (parse-elements reader closer openings source? dot-allowed?)
  (define head (list #f))
  (define (close item)
    (cond ((eof-object? item) (refuse-unclosed-list reader openings))
          ((not (punctuation? item))
           (reader-error reader "expected " (string closer) " after the datum that follows a dot"))
          ((char=? (punctuation-char item) closer) (cdr head))
          (else (reader-error reader "unexpected " (string (punctuation-char item))
                              " in the list that opens on line "
                              (number->string (opening-line (car openings)))))))
  (let loop ((tail head))
    (let ((item (parse-item reader openings source?)))
      (cond ((eof-object? item) (close item))
            ((not (punctuation? item))
             (set-cdr! tail (parsed-pair item))
             (loop (cdr tail)))
            ((and (char=? (punctuation-char item) #\.) dot-allowed? (not (eq? tail head)))
             (let ((rest (parse-datum reader openings source? "a dot")))
               (set-cdr! tail rest)
               (when (datum-label? rest)
                 (when-label-known rest (lambda (datum) (set-cdr! tail datum))))
               (close (parse-item reader openings source?))))
            (else (close item))))))

(define (parse-vector reader openings source?)
  (let ((items (list->vector
                (parse-elements reader #\) (open-bracket reader openings) source? #f))))
    (when (reader-labels reader)
      (do ((i 0 (+ i 1))) ((= i (vector-length items)))
        (when (datum-label? (vector-ref items i))
          (when-label-known (vector-ref items i) (lambda (datum) (vector-set! items i datum))))))
    items))

(define (parse-bytevector reader openings)
  (let* ((items (parse-elements reader #\) (open-bracket reader openings) #f #f))
         (bytes (make-bytevector (length items))))
    (do ((i 0 (+ i 1)) (items items (cdr items))) ((null? items) bytes)
      (unless (and (exact-integer? (car items)) (<= 0 (car items) 255))
        (reader-error reader "expected only integers from 0 to 255 in #u8(...)"))
      (bytevector-u8-set! bytes i (car items)))))

;;; After #

(define number-prefixes '(#\b #\o #\d #\x #\e #\i))

(define (parse-hash reader openings source?)
  (cond ((reader-take-if! reader #\() (parse-vector reader openings source?))
        ((reader-take-if! reader #\\) (lex-character reader))
        ((reader-take-if! reader #\|)
         (skip-block-comment reader)
         (parse-item reader openings source?))
        ((reader-take-if! reader #\;)
         (parse-datum reader openings source? "#;")
         (parse-item reader openings source?))
        ((reader-take-if! reader #\!)
         (lex-directive reader)
         (parse-item reader openings source?))
        ((decimal-digit? (reader-peek reader))
         (let* ((location (reader-location reader (reader-line reader)))
                (datum (parse-label reader openings)))
           (if source? (make-located datum location) datum)))
        (else
         (reader-keep! reader #\#)
         (let* ((token (lex-token reader)) (folded (string-foldcase token)))
           (cond ((member folded '("#t" "#true")) #t)
                 ((member folded '("#f" "#false")) #f)
                 ((and (string=? folded "#u8") (reader-take-if! reader #\())
                  (parse-bytevector reader openings))
                 ((token->number reader token source?))
                 ((and (> (string-length folded) 1) (memv (string-ref folded 1) number-prefixes))
                  (reader-error reader "expected a number, got " token))
                 (else (reader-error reader "unknown syntax " token)))))))

(define (parse-label reader openings)
  (let loop ()
    (when (decimal-digit? (reader-peek reader))
      (reader-keep! reader (reader-take! reader))
      (loop)))
  (unless (reader-labels reader) (set-reader-labels! reader (make-hash-table eqv?)))
  (let* ((digits (reader-kept! reader))
         (key (string->number digits))
         (labels (reader-labels reader)))
    (cond ((reader-take-if! reader #\=)
           (let* ((label (make-datum-label '())) (entry (list label)))
             (hash-table-set! labels key entry)
             (let ((datum (parse-datum reader (open-bracket reader openings) #f "a label")))
               (when (eq? datum label) (reader-error reader "#" digits "= labels only itself"))
               (set-car! entry datum)
               (when (datum-label? datum)
                 (when-label-known datum (lambda (outer) (set-car! entry outer))))
               (for-each (lambda (fix) (fix datum)) (datum-label-fixes label))
               datum)))
          ((not (reader-take-if! reader #\#))
           (reader-error reader "expected = or # after #" digits))
          ((hash-table-ref/default labels key #f) => car)
          (else (reader-error reader "#" digits "# comes before any #" digits "=")))))

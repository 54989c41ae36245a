;;; From the bytes of a source file to characters: UTF-8 or UTF-16, with any kind of line end.
;;;
;;; A decoder is a procedure that gives the next character, the end-of-file object, or a string
;;; that says why it cannot go on.

(define (source-decoder bytes)
  (define (byte i) (and (< i (bytevector-length bytes)) (bytevector-u8-ref bytes i)))
  (define (starts-with? . prefix) (equal? prefix (map byte (iota (length prefix)))))
  (cond ((or (starts-with? #xff #xfe 0 0) (starts-with? 0 0 #xfe #xff))
         (lambda () "this file is UTF-32, not UTF-8: save it as UTF-8"))
        ((starts-with? #xef #xbb #xbf) (utf-8-decoder bytes 3))
        ((starts-with? #xff #xfe) (utf-16-decoder bytes 2 1))
        ((starts-with? #xfe #xff) (utf-16-decoder bytes 2 0))
        ;; Without a mark, UTF-16 shows by the zero half of the ASCII that a program starts with.
        ((and (eqv? (byte 0) 0) (byte 1) (< 0 (byte 1) 128)) (utf-16-decoder bytes 0 0))
        ((and (eqv? (byte 1) 0) (< 0 (byte 0) 128)) (utf-16-decoder bytes 0 1))
        (else (utf-8-decoder bytes 0))))

(define (scalar-code? code)
  (or (<= 0 code #xd7ff) (<= #xe000 code #x10ffff)))

(define (utf-8-decoder bytes position)
  (define size (bytevector-length bytes))

  (define (not-utf-8 lead)
    (string-append "this file is not UTF-8 (byte #x" (number->string lead 16)
                   "): save it as UTF-8"))

  ;; LEAST is the first code that needs this many bytes.
  (define (sequence lead bits following least)
    (let loop ((code bits) (following following))
      (cond ((= following 0)
             (if (and (>= code least) (scalar-code? code)) (integer->char code) (not-utf-8 lead)))
            ((and (< position size) (<= #x80 (bytevector-u8-ref bytes position) #xbf))
             (let ((low (- (bytevector-u8-ref bytes position) #x80)))
               (set! position (+ position 1))
               (loop (+ (* code 64) low) (- following 1))))
            (else (not-utf-8 lead)))))

  (lambda ()
    (if (= position size)
        (eof-object)
        (let ((lead (bytevector-u8-ref bytes position)))
          (set! position (+ position 1))
          (cond ((= lead 13)
                 (when (and (< position size) (= (bytevector-u8-ref bytes position) 10))
                   (set! position (+ position 1)))
                 #\newline)
                ((< lead #x80) (integer->char lead))
                ((< lead #xc0) (not-utf-8 lead))
                ((< lead #xe0) (sequence lead (- lead #xc0) 1 #x80))
                ((< lead #xf0) (sequence lead (- lead #xe0) 2 #x800))
                (else (sequence lead (- lead #xf0) 3 #x10000)))))))

;; HIGH is the offset of the high byte in each unit.
(define (utf-16-decoder bytes position high)
  (define (peek-unit)
    (and (< (+ position 1) (bytevector-length bytes))
         (+ (* 256 (bytevector-u8-ref bytes (+ position high)))
            (bytevector-u8-ref bytes (+ position (- 1 high))))))

  (define (take-unit least most)
    (let ((unit (peek-unit)))
      (and unit (<= least unit most) (begin (set! position (+ position 2)) unit))))

  (define damaged "this file is not UTF-8, and is not valid UTF-16 either")

  (lambda ()
    (let ((unit (take-unit 0 #xffff)))
      (cond ((not unit) (if (= position (bytevector-length bytes)) (eof-object) damaged))
            ((= unit 13) (take-unit 10 10) #\newline)
            ((scalar-code? unit) (integer->char unit))
            ((and (< unit #xdc00) (take-unit #xdc00 #xdfff))
             => (lambda (low) (integer->char (+ #x10000 (* (- unit #xd800) 1024) (- low #xdc00)))))
            (else damaged)))))

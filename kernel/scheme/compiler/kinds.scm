;;; Kinds: what a value may be known to be. A kind is a record type, or one of the symbols that
;;; emit-kind-test knows; touched means only that it is no future, and small that it is a fixnum
;;; from 0 to 2^28, which adding cannot make overflow.

(define (constant-kind v)
  (cond ((fixnum-constant? v) 'fixnum)
        ((pair? v) 'pair)
        ((char? v) 'character)
        ((symbol? v) 'symbol)
        ((string? v) 'string)
        ((vector? v) 'vector)
        ((and (number? v) (inexact? v)) 'flonum)
        ((or (code? v) (procedure? v)) 'procedure)
        (else 'touched)))

;; What is known of a value that has passed a check for KIND.
(define (kind-after-check kind)
  (case kind
    ((index byte scalar-value) 'fixnum)
    (else kind)))

;; Whether a value KNOWN to be of one kind (#f for nothing) is certainly of KIND.
(define (kind-implies? known kind)
  (and known
       (or (eq? known kind)
           (eq? kind 'touched)
           (and (memq kind '(index fixnum)) (memq known '(fixnum small)) #t)
           (and (eq? kind 'record) (not (symbol? known))))))

(define (common-kind a b)
  (and a b (cond ((kind-implies? a b) b) ((kind-implies? b a) a) (else 'touched))))

;; The word for a constant that needs no object, unless it is a fixnum too big for an instruction.
(define (immediate-word v)
  (cond ((exact-integer? v) (and (< -200000000 v) (< v 200000000) (* v 8)))
        ((boolean? v) (if v abi-true abi-false))
        ((null? v) abi-nil)
        ((char? v) (+ (arithmetic-shift (char->integer v) abi-character-shift) abi-character-byte))
        ((eq? v (%unspecified)) abi-unspecified)
        ((eof-object? v) abi-end-of-file)
        (else #f)))

;; CRC-32 of a bytevector that a shift register fills.
(define (xorshift x)
  (let* ((x (bitwise-xor x (bitwise-and (arithmetic-shift x 13) #xffffffff)))
         (x (bitwise-xor x (arithmetic-shift x -17))))
    (bitwise-xor x (bitwise-and (arithmetic-shift x 5) #xffffffff))))

(define (noise count)
  (let ((bytes (make-bytevector count 0)))
    (do ((i 0 (+ i 1)) (x 1 (xorshift x))) ((= i count) bytes)
      (bytevector-u8-set! bytes i (bitwise-and x 255)))))

(define (crc bytes)
  (do ((i 0 (+ i 1))
       (sum #xffffffff
            (do ((bit 0 (+ bit 1))
                 (sum (bitwise-xor sum (bytevector-u8-ref bytes i))
                      (if (odd? sum)
                          (bitwise-xor (arithmetic-shift sum -1) #xedb88320)
                          (arithmetic-shift sum -1))))
                ((= bit 8) sum))))
      ((= i (bytevector-length bytes)) (bitwise-xor sum #xffffffff))))

(measure 'bits (lambda () (crc (noise 1000000))))

;; An interpreter that turns a program into closures, and runs them.
(define (index-of name names)
  (if (eq? name (car names)) 0 (+ 1 (index-of name (cdr names)))))

(define (translate e names)
  (define (binary operate)
    (let ((a (translate (cadr e) names)) (b (translate (caddr e) names)))
      (lambda (frame) (operate (a frame) (b frame)))))
  (cond ((number? e) (lambda (frame) e))
        ((symbol? e)
         (let ((index (index-of e names)))
           (lambda (frame)
             (let walk ((frame frame) (index index))
               (if (= index 0) (car frame) (walk (cdr frame) (- index 1)))))))
        (else
         (case (car e)
           ((+) (binary +))
           ((-) (binary -))
           ((<) (binary <))
           ((if) (let ((test (translate (cadr e) names))
                       (yes (translate (caddr e) names))
                       (no (translate (cadddr e) names)))
                   (lambda (frame) (if (test frame) (yes frame) (no frame)))))
           ((lambda) (let ((body (translate (caddr e) (cons (cadr e) names))))
                       (lambda (frame) (lambda (argument) (body (cons argument frame))))))
           (else (let ((f (translate (car e) names)) (argument (translate (cadr e) names)))
                   (lambda (frame) ((f frame) (argument frame)))))))))

(define program
  '(((lambda f (f f))
     (lambda f (lambda n (if (< n 2) n (+ ((f f) (- n 1)) ((f f) (- n 2)))))))
    26))

(measure 'closures (lambda () ((translate program '()) '())))

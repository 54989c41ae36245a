;;; Serializers and crowds (Baker and Hewitt, section 6).

(define (make-serializer) (%c "scheme_make_serializer"))

(define (serializer? v) (%type? (touch v) 'serializer))

(define (with-serializer serializer thunk) (visit 'with-serializer serializer #f thunk))
(define (with-crowd serializer thunk) (visit 'with-crowd serializer #t thunk))

;; The first entry is made within the dynamic-wind, so that no error can come between entering
;; and the promise to leave. A continuation that comes back in enters again.
(define (visit who serializer crowd? thunk)
  (let ((serializer (expect who serializer? "a serializer" serializer))
        (thunk (expect-procedure who thunk))
        (begun? #f))
    (%c "scheme_promote_all")
    (let ((depth (%c "scheme_serializer_depth")))
      (dynamic-wind
       (lambda () (when begun? (enter-serializer serializer crowd? depth)))
       (lambda ()
         (set! begun? #t)
         (enter-serializer serializer crowd? depth)
         (thunk))
       (lambda () (%c "scheme_leave_to" depth))))))

(define (enter-serializer serializer crowd? depth)
  (cond ((%eq? (%c-blocking "scheme_enter" serializer crowd?) #t))
        ((%eq? (%c "scheme_serializer_depth") depth) (enter-serializer serializer crowd? depth))
        (crowd? (let admit () (when (%c "scheme_admit_more" serializer) (admit))))))

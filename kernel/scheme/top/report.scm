;;; Telling the user about an error that nothing handled.
;;;
;;; BACKTRACE is a list of (name . location), and ORIGINS lists where each future that the error
;;; came out of was created. Both are innermost first. A report never waits for a future.

(define report-frame-limit 8)
(define report-origin-limit 4)

(define (%report-uncaught payload backtrace origins)
  (report-error payload backtrace origins)
  (power-off 1))

(define (report-error payload backtrace origins)
  (let ((text (open-output-string))
        (frames (filter (lambda (frame) (> (cdr frame) 0)) backtrace))
        (origins (filter positive? origins)))
    (write-string (location->string (error-place payload frames origins)) text)
    (write-string ": " text)
    (describe-payload payload text)
    (newline text)
    (report-runs (filter car frames) frame-line report-frame-limit text)
    (report-runs origins origin-line report-origin-limit text)
    (console-text! standard-error (get-output-string text))))

(define (plain-error? payload) (and (not (%future? payload)) (error-object? payload)))

(define (error-place payload frames origins)
  (cond ((and (plain-error? payload) (> (%error-location payload) 0)) (%error-location payload))
        ((pair? frames) (cdar frames))
        ((pair? origins) (car origins))
        (else top-level-location)))

(define (describe-payload payload text)
  (if (plain-error? payload)
      (let ((message (error-object-message payload)))
        (if (and (not (%future? message)) (string? message))
            (write-string message text)
            (%write-bounded message text))
        (for-each (lambda (irritant) (write-char #\space text) (%write-bounded irritant text))
                  (error-object-irritants payload)))
      (begin
        (write-string "uncaught exception: " text)
        (%write-bounded payload text))))

(define (frame-line frame)
  (string-append "  in " (symbol->string (car frame)) " at " (location->string (cdr frame))))

(define (origin-line location)
  (string-append "  in the future created at " (location->string location)))

;; A line for each of at most LIMIT ITEMS. A run of equal ones, as of a recursion, counts as one.
(define (report-runs items item->line limit text)
  (cond ((null? items))
        ((= limit 0) (write-string "  ...\n" text))
        (else
         (let ((rest (find-tail (lambda (item) (not (equal? item (car items)))) items)))
           (write-string (item->line (car items)) text)
           (write-string (if (eq? (or rest '()) (cdr items)) "\n" ", repeatedly\n") text)
           (report-runs (or rest '()) item->line (- limit 1) text)))))

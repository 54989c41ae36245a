;;; The commands of the prompt, which start with a comma.

;; The name, what it does, and a procedure that takes the rest of the line.
(define (prompt-commands)
  `((help "show this text" ,show-help)
    (ps "list the processes" ,show-processes)
    (tree "show the tree of futures, with efforts and loans" ,show-tree)
    (top "watch what uses the CPUs, until a key is pressed" ,show-top)
    (gc "collect now, and show the heap" ,show-collection)
    (quit "power off" ,(lambda (text) (power-off 0)))))

(define (run-command name text)
  (let ((command (assq name (prompt-commands))))
    (if command
        ((caddr command) text)
        (%raise-error #f top-level-location "there is no such command; the commands are"
                      (map car (prompt-commands))))))

(define prompt-key-help
  '(("Left, Right" . "move by a character, or with Ctrl by a word")
    ("Home, End" . "move to an end of the line (also Ctrl-A, Ctrl-E)")
    ("Up, Down" . "recall earlier lines")
    ("Ctrl-W, -U, -K" . "cut a word, to the start, to the end; Ctrl-Y puts it back")
    ("Ctrl-C" . "abandon the evaluation, or what has been typed")
    ("Ctrl-T" . "show what every CPU is doing, even if none answers")
    ("Ctrl-D" . "leave")))

(define (show-help text)
  (define (show-row left right)
    (terminal-write
     (string-append "  " left (make-string (max 1 (- 17 (string-length left))) #\space)
                    right "\n")))
  (terminal-write "Type Scheme to evaluate it. A future runs for as long as a variable holds it.\n")
  (for-each (lambda (command)
              (show-row (string-append "," (symbol->string (car command))) (cadr command)))
            (prompt-commands))
  (for-each (lambda (row) (show-row (car row) (cdr row))) prompt-key-help))

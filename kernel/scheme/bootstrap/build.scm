;;; Builds the image:  guile build.scm SOURCE-FOLDER OUTPUT-FOLDER [PROGRAM | --counting DRIVER]
;;;
;;; Loads into (bootstrap host) the files of sources.scm that run on Guile too, and has them
;;; compile all of sources.scm. The output folder holds abi.scm beforehand; afterwards it also
;;; holds image.s, the image.bin that it includes, and a cache of Guile's own object files.
;;; Given a PROGRAM, it prints that program's intermediate forms instead. Given a DRIVER, it
;;; adds that file to the system, and writes counting.s and counting.bin: see counters.scm.

(use-modules (ice-9 binary-ports) (ice-9 match) (srfi srfi-1) (system base compile))

(define source-folder (second (command-line)))
(define output-folder (third (command-line)))

(define (source-path name) (string-append source-folder "/" name))
(define (output-path name) (string-append output-folder "/" name))

(add-to-load-path (second (command-line)))
(define host (resolve-module '(bootstrap host)))

;; (both? . path) for each file.
(define sources
  (cons (cons #t (output-path "abi.scm"))
        (call-with-input-file (source-path "sources.scm")
          (lambda (port)
            (unfold eof-object?
                    (match-lambda ((kind name) (cons (eq? kind 'both) (source-path name))))
                    (lambda (entry) (read port))
                    (read port))))))

(define (modified path)
  (let ((status (stat path)))
    (+ (* (stat:mtime status) 1000000000) (stat:mtimensec status))))

(define (defines-macros? path)
  (string-contains (call-with-input-file path (@ (ice-9 textual-ports) get-string-all))
                   "(define-syntax"))

;; An object file is stale if its source is newer, or any earlier file that has macros is.
;; Gives the time of the newest of those, for the next file.
(define (load-into-host path macros-modified)
  (let ((object (output-path (string-append "guile/" (basename (dirname path)) "-"
                                            (basename path ".scm") ".go")))
        (newest (max (modified path) macros-modified)))
    (unless (and (file-exists? object) (> (modified object) newest))
      (compile-file path #:output-file object #:env host #:optimization-level 1 #:warning-level 0))
    (save-module-excursion (lambda () (set-current-module host) (load-compiled object)))
    (if (defines-macros? path) newest macros-modified)))

(read-enable 'r7rs-symbols)
(read-enable 'r6rs-hex-escapes)
(read-enable 'hungry-eol-escapes)
(fluid-set! %default-port-encoding "UTF-8")

(fold load-into-host
      (modified (source-path "bootstrap/host.scm"))
      (append (map cdr (filter car sources))
              (map source-path
                   '("bootstrap/objects.scm" "bootstrap/image.scm" "bootstrap/counters.scm"
                     "bootstrap/passes.scm"))))

(define (path+bytes path) (cons path (call-with-input-file path get-bytevector-all #:binary #t)))

(let ((files (map path+bytes (map cdr sources))))
  (match (cdddr (command-line))
    (() ((module-ref host 'build-image) files (output-path "image.s") (output-path "image.bin")))
    (("--counting" driver)
     ((module-ref host 'build-counting-image) (append files (list (path+bytes driver)))
      (output-path "counting.s") (output-path "counting.bin")))
    ((program) ((module-ref host 'print-passes) files (path+bytes program)))))

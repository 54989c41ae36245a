;;; The files of the image, in order: a macro comes before its uses, and initialisers run in
;;; this order. Those marked `both` also run on Guile, where they build the image.

(both "compiler/core.scm")

;;; The files of the image, in order: a macro comes before its uses, and initialisers run in
;;; this order. Those marked `both` also run on Guile, where they build the image.

(both "reader/location.scm")
(both "reader/decode.scm")
(both "reader/lexer.scm")
(both "reader/reader.scm")

(both "expander/name-table.scm")
(both "expander/identifier.scm")
(both "expander/libraries.scm")
(both "expander/keywords.scm")
(both "expander/environment.scm")
(both "expander/scope.scm")
(both "expander/expand.scm")
(both "expander/body.scm")
(both "expander/binding-forms.scm")
(both "expander/control-forms.scm")
(both "expander/quasiquote.scm")
(both "expander/record-forms.scm")
(both "expander/syntax-rules.scm")
(both "expander/import.scm")

(both "compiler/core.scm")

"""Seeded Scheme expressions that are pure, well typed, and sure to end.

Any two correct implementations give them the same value, whatever the order of evaluation, and
so does wrapping any part in `future`. Assignments and continuations stay inside the template
that makes them, where no future can separate them from their uses.
"""

import random
import re

# In a template, {T} is an expression of type T, and {T a:I b:L} one that may also use those
# variables. $a is a variable, renamed for each use of the template.
# I is an integer, B a boolean, L a list of integers, S a string, and F a double.
TEMPLATES = {
    "I": [
        "(+ {I} {I})", "(- {I} {I} {I})", "(remainder (* {I} {I}) 100000000000000000000000007)",
        "(quotient {I} (+ 1 (abs {I})))", "(modulo {I} (- -1 (abs {I})))", "(max {I} {I})",
        "(gcd {I} {I})", "(length {L})", "(apply + {L})", "(string-length {S})",
        "(exact (floor {F}))", "(car (append {L} (list {I})))",
        "(vector-ref (vector {I} {I} {I}) (modulo {I} 3))",
        "(let loop (($i 0) ($a {I})) (if (< $i 3) (loop (+ $i 1) {I i:I a:I}) $a))",
        "(let down (($l {L})) (if (null? $l) {I} (let (($x (car $l))) "
        "(- {I x:I} (down (cdr $l))))))",
        "(let (($a {I})) (for-each (lambda ($x) (set! $a (- {I x:I} $a))) {L}) $a)",
        "(call/cc (lambda ($k) (for-each (lambda ($x) (when {B x:I} ($k $x))) {L}) {I}))",
        "(let (($n 0) ($k #f)) (call/cc (lambda (c) (set! $k c))) (set! $n (+ $n 1)) "
        "(if (< $n 3) ($k #f) (* $n {I})))",
        "(let (($f (lambda ($x $y) {I x:I y:I}))) (+ ($f {I} {I}) ($f 1 2)))",
        "((lambda ($a $b $c $d $e $f $g $h . $r) {I a:I d:I g:I h:I r:L}) "
        "{I} 2 3 {I} 5 6 7 {I} 9 {I})",
        "(do (($v (make-vector 3 {I})) ($i 0 (+ $i 1))) ((= $i 2) (apply - (vector->list $v))) "
        "(vector-set! $v $i {I i:I}))",
    ],
    "B": [
        "(< {I} {I})", "(>= {I} {I} {I})", "(eqv? {I} {I})", "(even? {I})", "(not {B})",
        "(and {B} {B})", "(or {B} {B})", "(null? {L})", "(equal? {L} {L})", "(string<? {S} {S})",
        "(<= {F} {F})", "(pair? (memv {I} {L}))",
    ],
    "L": [
        "(list {I} {I} {I})", "(cons {I} {L})", "(append {L} {L})", "(reverse {L})",
        "(map (lambda ($x) {I x:I}) {L})", "`(1 ,{I} ,@{L})",
        "(vector->list (vector-map (lambda ($x) {I x:I}) (list->vector {L})))",
        "(map (lambda ($t) ($t)) (map (lambda ($x) (lambda () {I x:I})) {L}))",
        "(map char->integer (string->list (string-copy (string-append {S} \"ab\") 0 2)))",
    ],
    "S": [
        "(number->string {I})", "(string-append {S} {S})", "(string-upcase {S})",
        "(list->string (reverse (string->list {S})))", "(symbol->string (string->symbol {S}))",
        "(let (($p (open-output-string))) (write {L} $p) (get-output-string $p))",
    ],
    "F": ["(+ {F} {F})", "(- {F} {I})", "(/ {F} 3.0)", "(inexact {I})", "(sqrt (abs {F}))"],
}

# For every type, which takes the place of T.
GENERAL_TEMPLATES = [
    "(if {B} {T} {T})", "(let (($a {I}) ($b {L})) {T a:I b:L})",
    "(let* (($a {S}) ($b {F a:S}) ($c {B b:F})) {T a:S b:F c:B})",
    "(cond ({B} {T}) ((memv {I} {L}) => (lambda ($l) {T l:L})) (else {T}))",
    "(case (modulo {I} 4) ((0 2) {T}) ((1) {T}) (else {T}))",
    "(let-values ((($a $b) (values {I} {T}))) (if {B a:I} $b {T}))",
    "(guard ($e ((integer? $e) {T e:I})) (if {B} (raise {I}) {T}))",
    "(let (($p (make-parameter 0))) (parameterize (($p {T})) ($p)))",
    "(force (delay {T}))", "(dynamic-wind list (lambda () {T}) list)",
    "(unwrap (wrap {T}))",
]

CONSTANTS = {
    "I": ["0", "1", "-1", "2", "7", "-13", "1000", "4294967296", "1152921504606846975",
          "-1152921504606846976", "18446744073709551615"],
    "B": ["#t", "#f"],
    "L": ["'()", "'(1)", "'(3 -1 2)"],
    "S": ['""', '"a"', '"Beaver"'],
    "F": ["0.5", "-2.25", "1e10", "0.1"],
}

PRELUDE = "(define-record-type wrapper (wrap x) wrapper? (x unwrap))\n"


class Generator:
    """The expressions depend only on the seed, and not on how many parts become futures."""

    def __init__(self, seed: int, future_rate: float) -> None:
        self.rng = random.Random(seed)
        self.future_rate = future_rate
        self.uses = 0

    def expression(self, kind: str, depth: int, scope: list[tuple[str, str]]) -> str:
        if depth == 0 or self.rng.random() < 0.15:
            variables = [name for name, its_kind in scope if its_kind == kind]
            text = self.rng.choice(variables * 8 + CONSTANTS[kind])
        else:
            general = self.rng.random() < 0.3
            template = self.rng.choice(GENERAL_TEMPLATES if general else TEMPLATES[kind])
            text = self.fill(template.replace("{T", "{" + kind), depth - 1, scope)
        return f"(future {text})" if self.rng.random() < self.future_rate else text

    def fill(self, template: str, depth: int, scope: list[tuple[str, str]]) -> str:
        self.uses += 1
        suffix = str(self.uses)

        def hole(match: re.Match[str]) -> str:
            kind, *bindings = match[1].split()
            inner = [(binding[0] + suffix, binding[2]) for binding in bindings]
            return self.expression(kind, depth, scope + inner)

        return re.sub(r"\{(.*?)\}", hole, re.sub(r"\$(\w)", r"\g<1>" + suffix, template))


def program(seed: int, count: int, future_rate: float = 0.0) -> str:
    """Writes the values of `count` expressions, each on a line and from a line of its own."""
    generator = Generator(seed, future_rate)
    expressions = [generator.expression("IILSB"[i % 5], 4, []) for i in range(count)]
    return PRELUDE + "".join(f"(write {text}) (newline)\n" for text in expressions)

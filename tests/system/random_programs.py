"""Seeded programs that strain register allocation: many live variables, joins, loops, closures,
wide calls and continuations. Each expression is an exact integer, whatever the order in which
operands are evaluated."""
import random

PRELUDE = """
(define (same x) x)
(define (small n) (modulo n 1000003))
(define (weigh items) (if (null? items) 0 (+ (car items) (* 3 (weigh (cdr items))))))
(define (wide a b c d e f g h) (weigh (list a b c d e f g h)))
(define (some a b . rest) (weigh (cons b (cons a rest))))
(define (deep n v) (if (= n 0) v (+ 1 (deep (- n 1) v))))
(define-record-type point (make-point x y) point? (x point-x) (y point-y set-point-y!))
"""

# Each of these brings in a path of its own: a wide immediate, an overflow or a bignum.
CONSTANTS = [0, 1, 2, -1, 7, -13, 255, 2**24, -2**31, 2**40, 2**60 - 1, -2**60, 2**64]


class Generator:
    def __init__(self, seed, futures):
        self.random = random.Random(seed)
        self.futures = futures
        self.names = 0

    def fresh(self, count):
        self.names += count
        return [f"v{self.names - i}" for i in range(count)]

    def test(self, scope, depth):
        def operand():
            return self.number(scope, depth - 1)

        kind = self.random.randrange(7 if depth > 0 else 4)
        if kind < 3:
            return f"({self.random.choice(['<', '>', '=', '<=', '>=', 'eqv?'])} " \
                   f"{operand()} {operand()})"
        if kind == 3:
            return f"({self.random.choice(['even?', 'odd?', 'zero?', 'negative?'])} {operand()})"
        if kind == 4:
            return f"(not {self.test(scope, depth - 1)})"
        return f"({self.random.choice(['and', 'or'])} {self.test(scope, depth - 1)} " \
               f"{self.test(scope, depth - 1)})"

    def number(self, scope, depth):
        if depth <= 0:
            if scope and self.random.random() < 0.8:
                return self.random.choice(scope)
            return str(self.random.choice(CONSTANTS))
        text = self.compound(scope, depth)
        wrapper = self.random.choice(["(future {})", "(later {})"] + ["{}"] * 8)
        return wrapper.format(text) if self.futures else text

    def compound(self, scope, depth):
        choose = self.random.choice

        def e(*more):
            return self.number([*scope, *more, *more], depth - self.random.randint(1, 3))

        def many(count, *more):
            return " ".join(e(*more) for _ in range(count))

        def bindings(names):
            return " ".join(f"({name} {e()})" for name in names)

        f, g, i, x, y = self.fresh(5)
        names = self.fresh(self.random.randint(1, 12))
        words, count = " ".join(names), len(names)
        shuffled = " ".join(choose([name, name, e(*names)])
                            for name in self.random.sample(names, count))
        return choose([
            lambda: f"({choose('+-')} {many(choose([2, 2, 3]))})",
            lambda: f"(small (* {many(2)}))",
            lambda: f"({choose(['quotient', 'remainder', 'modulo'])} {e()} "
                    f"{choose(['2', '7', '-3', f'(+ 1 (abs {e()}))'])})",
            lambda: f"(if {self.test(scope, depth - 1)} {many(2)})",
            lambda: f"(let ({bindings(names)}) (+ {e(*names)} (weigh (list {words}))))",
            lambda: f"(let {f} (({i} 0) {bindings(names)}) "
                    f"(if (< {i} 3) ({f} (+ {i} 1) {shuffled}) (some {i} {words})))",
            lambda: f"(let {f} (({i} 2) ({x} {e()})) (cond ((= {i} 0) {x}) "
                    f"({self.test([*scope, x], depth - 2)} ({f} (- {i} 1) {e(x)})) "
                    f"(else (+ {e(i)} ({f} (- {i} 1) {x})))))",
            lambda: f"(let (({f} (lambda ({words}) {e(*names)}))) "
                    f"(- ({f} {many(count)}) ({choose([f, f'(same {f})'])} {many(count)})))",
            lambda: f"(letrec (({f} (lambda ({i}) (if (= {i} 0) {e()} ({g} (- {i} 1) {e(i)})))) "
                    f"({g} (lambda ({i} {x}) (+ {x} {e(x)} ({f} {i}))))) "
                    f"({choose([f, f'(same {f})'])} 2))",
            lambda: f"(wide {many(8)})",
            lambda: f"(some {many(self.random.randint(2, 9))})",
            lambda: f"(apply some {e()} (list {many(count)}))",
            lambda: f"(deep {choose([1, 3000])} {e()})",
            lambda: f"(call/cc (lambda ({f}) (+ 1 (if {self.test(scope, depth - 2)} "
                    f"({f} {e()}) {e()}))))",
            lambda: f"(let (({x} {e()})) (do (({i} 0 (+ {i} 1))) ((= {i} 2) {x}) "
                    f"(set! {x} (+ {x} {e(i)}))))",
            lambda: f"(let (({x} (vector {many(3)}))) (vector-set! {x} 1 {e()}) "
                    f"(vector-ref {x} (modulo {e()} 3)))",
            lambda: f"(let (({x} (make-point {many(2)}))) (set-point-y! {x} {e()}) "
                    f"(- (point-x {x}) (point-y {x})))",
            lambda: f"(call-with-values (lambda () (values {many(2)})) "
                    f"(lambda ({x} {y}) {e(x, y)}))",
            lambda: f"(let (({x} (inexact (small {e()}))) ({y} (inexact (small {e()})))) "
                    f"(exact (if ({choose(['<', '>=', '='])} {x} {y}) (* {x} {y}) (- {x} {y}))))",
        ])()


def program(seed, count, futures):
    """Prints `count` numbers. The same seed gives the same ones with and without futures."""
    generator = Generator(seed, futures)
    lines = [PRELUDE]
    if futures:
        lines.append("(define (later v) (spawn (lambda () v)))")
    for _ in range(count):
        names = generator.fresh(4)
        lines.append(f"(define (f {' '.join(names)}) {generator.compound(names, 5)})")
        lines.append("(display (f 3 -8 1000 12345678901)) (newline)")
    return "\n".join(lines)

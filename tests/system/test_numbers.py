"""Integers of any size and doubles, on seeded operands, against Python's."""

import math
import random
import struct
import sys

import pytest

if hasattr(sys, "set_int_max_str_digits"):
    sys.set_int_max_str_digits(0)

# Reads (procedure operand ...) and writes the result, so that nothing is compiled per case.
CALCULATOR = """
    (define procedures
      `((+ . ,+) (- . ,-) (* . ,*) (/ . ,/) (quotient . ,quotient) (modulo . ,modulo) (< . ,<)
        (and . ,bitwise-and) (or . ,bitwise-ior) (xor . ,bitwise-xor) (shift . ,arithmetic-shift)
        (hex . ,(lambda (n) (string->symbol (string-append "x" (number->string n 16)))))
        (root . ,(lambda (n) (let-values (((root rest) (exact-integer-sqrt n))) root)))
        (exact . ,exact) (inexact . ,inexact)))
    (do ((call (read) (read))) ((eof-object? call))
      (display (apply (cdr (assq (car call) procedures)) (cdr call)))
      (newline))"""


def calculate(machine, calls, *options):
    text = "".join("(" + " ".join(map(str, call)) + ")\n" for call in calls)
    result = machine.run(*options, source=CALCULATOR, stdin=text.encode())
    assert result.status == 0, result.stderr
    answers = result.stdout.split()
    assert len(answers) == len(calls)
    return answers


def integer(rng, sizes):
    """Runs of ones and zeros, and the neighbours of powers of two, stress carries and guesses."""
    bits = rng.choice(sizes)
    limbs = [rng.choice([0, 1, 2**63, 2**64 - 1]) << shift for shift in range(0, bits, 64)]
    magnitude = rng.choice([rng.getrandbits(bits), 2**bits + rng.randint(-1, 1), sum(limbs)])
    return magnitude * rng.choice([1, -1])


def integer_cases(rng, sizes, count):
    for _ in range(count):
        a, b, shift = integer(rng, sizes), integer(rng, sizes) or 1, rng.randint(-200, 200)
        yield ("+", a, b), a + b
        yield ("-", a, b), a - b
        yield ("*", a, b), a * b
        yield ("quotient", a, b), abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)
        yield ("quotient", a * b, b), a
        yield ("modulo", a, b), a % b
        yield ("<", a, b), "#t" if a < b else "#f"
        yield ("and", a, b), a & b
        yield ("or", a, b), a | b
        yield ("xor", a, b), a ^ b
        yield ("shift", a, shift), a << shift if shift >= 0 else a >> -shift
        yield ("hex", a), f"x{a:x}"
        yield ("root", abs(a)), math.isqrt(abs(a))


SMALL = [1, 30, 53, 59, 60, 61, 63, 64, 65, 127, 128, 192, 500]
LARGE = [60, 64, 3072, 3136, 6400, 15000, 70000]


def check_integers(machine, sizes, count, *options):
    cases = list(integer_cases(random.Random(count), sizes, count))
    answers = calculate(machine, [call for call, _ in cases], *options)
    for (call, expected), answer in zip(cases, answers):
        assert answer == str(expected), call


def test_integers(beaver):
    check_integers(beaver, SMALL * 4 + LARGE[:-2], 200)


@pytest.mark.parametrize("sizes, count", [(SMALL, 2000), (LARGE, 40)], ids=["small", "large"])
def test_more_integers(host, sizes, count):
    check_integers(host, sizes, count)


def significant_digits(text):
    return text.split("e")[0].replace(".", "").strip("-0")


def test_doubles_print_shortest_and_read_back(beaver):
    rng = random.Random(1)
    doubles = [struct.unpack("d", rng.randbytes(8))[0] for _ in range(500)]
    doubles += [2.0**n for n in range(-1074, 1024, 5)]
    doubles += [round(rng.uniform(0, 1000), rng.randrange(8)) for _ in range(200)]
    doubles += [sys.float_info.max, sys.float_info.min, 1e23, 9007199254740993.0]
    doubles = [x for x in doubles if math.isfinite(x)]
    for x, answer in zip(doubles, calculate(beaver, [("inexact", x) for x in doubles])):
        assert float(answer) == x
        assert significant_digits(answer) == significant_digits(repr(x))


def test_conversions_round_correctly(beaver):
    rng = random.Random(2)
    cases = [(("/", 3, 2**1075), 3 / 2**1075), (("inexact", "2.4703282292062328e-324"), 5e-324)]
    for _ in range(200):
        a, b = integer(rng, SMALL), integer(rng, SMALL) or 1
        tie = (rng.getrandbits(52) * 2 + 2**53 + 1) << rng.randrange(200)
        cases += [(("/", a, b), a // b if a % b == 0 else a / b), (("inexact", a), float(a)),
                  (("inexact", tie), float(tie)), (("inexact", tie + 1), float(tie + 1)),
                  (("exact", float(a)), int(float(a)))]
    for (call, expected), answer in zip(cases, calculate(beaver, [call for call, _ in cases])):
        assert type(expected)(answer) == expected, call

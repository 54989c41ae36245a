"""Source files as editors save them, and what is said of those that cannot be read."""
import codecs

import pytest

PROGRAM = """; café
(write (map char->integer (string->list "é
😀")))
(display "a\\
  b")
(newline)
"""
OUTPUT = "(233 10 128512)ab\n"

SPELLINGS = {
    "plain": PROGRAM.encode(),
    "mark": codecs.BOM_UTF8 + PROGRAM.encode(),
    "crlf": PROGRAM.replace("\n", "\r\n").encode(),
    "cr": PROGRAM.replace("\n", "\r").encode(),
    "utf-16-le": codecs.BOM_UTF16_LE + PROGRAM.replace("\n", "\r\n").encode("utf-16-le"),
    "utf-16-be": codecs.BOM_UTF16_BE + PROGRAM.encode("utf-16-be"),
    "utf-16-le unmarked": PROGRAM.encode("utf-16-le"),
    "utf-16-be unmarked": PROGRAM.encode("utf-16-be"),
    "script": b"#!/usr/bin/env beaver\n" + PROGRAM.encode(),
    "no last newline": PROGRAM.rstrip().encode(),
    "ends in a comment": PROGRAM.encode() + b"; the end",
    "a path, with é": PROGRAM.encode(),
}

REFUSALS = {
    "latin-1": (b'\n(display "caf\xe9")', 3, "not UTF-8"),
    "overlong": (b'"\xc0\x80"', 2, "not UTF-8"),
    "cut short": (b"; \xe2\x82", 2, "not UTF-8"),
    "binary": (b"\x7fELF", 2, "a control character (U+007F)"),
    "curly quotes": ("(display “a”)".encode(), 2, "a curly quote (U+201C)"),
    "curly apostrophe": ("(car ’(a))".encode(), 2, "a curly quote (U+2019)"),
    "curly end": ('(display "a”)\n\n'.encode(), 2, "a curly quote (U+201D)"),
    "no-break space": ("(+\u00a01)".encode(), 2, "a no-break space (U+00A0)"),
    "bracket": (b"(define (f)\n  (g 1)\n\n(define (g x) x)\n", 2, "unclosed parenthesis"),
    "bracket after CR": (b"\r\r(a\r\r", 4, "unclosed parenthesis"),
    "string": (b'(display "a)\n(display "b")\n(newline)\n', 2, "unclosed string"),
    "comment": (b"#| a\n#| b |#\n", 2, "unclosed comment"),
    "extra bracket": (b"(a)\n(b))", 3, "unexpected )"),
    "number": (b"#b12", 2, "expected a number, got #b12"),
    "directive": (b"#!call-by-name", 2, "expected call-by-value, call-by-future, call-by-need"),
    "nesting": (b"(" * 1_000_000, 2, "the limit is 10000"),
    "lines": (b"\n" * 4_200_000, 4_194_303, "lines"),
}


def test_every_spelling_gives_the_same_result(beaver, tmp_path):
    for name, data in SPELLINGS.items():
        (tmp_path / f"{name}.scm").write_bytes(data)
    (tmp_path / "empty.scm").write_bytes(b"")
    result = beaver.run(*map(str, tmp_path.iterdir()))
    assert (result.status, result.stdout, result.stderr) == (0, OUTPUT * len(SPELLINGS), "")


@pytest.mark.parametrize("name", REFUSALS)
def test_refusal_names_the_line_and_cause_before_anything_runs(host, tmp_path, name):
    data, line, cause = REFUSALS[name]
    path = tmp_path / "bad.scm"
    path.write_bytes(b'(display "ran")\n' + data)
    result = host.run(str(path))
    assert (result.status, result.stdout) == (1, "")
    assert result.stderr.startswith(f"{path}:{line}: ")
    assert cause in result.stderr


@pytest.mark.parametrize("literal, cause", [
    ("1+2i", "complex numbers are not supported: 1+2i"),
    ("(- (cadr '(a +i)))", "complex numbers are not supported: +i"),
    ("`(a ,1@2)", "complex numbers are not supported: 1@2"),
    ("#e1.5", "there are no ratios"),
])
def test_an_unsupported_number_fails_only_when_evaluated(host, tmp_path, literal, cause):
    path = tmp_path / "p.scm"
    path.write_text(f"(define (f x) '{literal}\n(if x {literal} 1/2)) (display (f #f)) (f #t)")
    result = host.run(str(path))
    assert (result.status, result.stdout) == (1, "0.5")
    assert result.stderr.startswith(f"{path}:2: ") and cause in result.stderr


@pytest.mark.parametrize("data, cause", [
    ("(a)".encode("utf-32"), "UTF-32"),
    (codecs.BOM_UTF16_LE + b"\x00\xd8a\x00", "not valid UTF-16"),
    (b" " * (64 * 2**20 + 1), "the limit is 64 MiB"),
], ids=["utf-32", "surrogate", "size"])
def test_refusal_of_a_whole_file(host, tmp_path, data, cause):
    path = tmp_path / "bad.scm"
    path.write_bytes(data)
    result = host.run(str(path))
    assert result.status == 1
    assert result.stderr.startswith(f"{path}:1: ") and cause in result.stderr


def test_nesting_up_to_the_limit(beaver):
    assert beaver.output("(display " + "(+ 1 " * 9999 + "0" + ")" * 10000) == "9999"

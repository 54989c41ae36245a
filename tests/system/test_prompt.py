"""The prompt, through a pseudo-terminal and through a pipe."""
import re
import termios
import time
from pathlib import Path

import pexpect
import pyte
import pytest

LAUNCHER = str(Path(__file__).parents[2] / "scripts/beaver")
COLUMNS = 60
UP, DOWN, LEFT, DELETE, BACKSPACE = "\x1b[A", "\x1b[B", "\x1b[D", "\x1b[3~", "\x7f"
CTRL_A, CTRL_C, CTRL_D, CTRL_E, CTRL_K = "\x01", "\x03", "\x04", "\x05", "\x0b"
CTRL_U, CTRL_W, CTRL_Y = "\x15", "\x17", "\x19"


class Terminal:
    """A prompt, and the screen that a user would see."""

    def __init__(self):
        self.child = pexpect.spawn(LAUNCHER, ["repl", "--cpus", "2"], encoding="utf-8",
                                   dimensions=(500, COLUMNS), timeout=60)
        self.child.delaybeforesend = None
        self.screen = pyte.Screen(COLUMNS, 500)
        self.stream = pyte.Stream(self.screen)
        self.wait_for(lambda rows: rows[-1] == ">")

    def rows(self):
        return [row.rstrip() for row in self.screen.display[:self.screen.cursor.y + 1]]

    def wait_for(self, condition):
        while not condition(self.rows()):
            try:
                self.stream.feed(self.child.read_nonblocking(4096, 60))
            except (pexpect.TIMEOUT, pexpect.EOF):
                pytest.fail("the screen stopped at:\n" + "\n".join(self.rows()))

    def type(self, keys, *last_rows):
        """Sends keys, and waits until the screen has moved on and ends in last_rows."""
        before = self.rows()
        self.child.send(keys)
        self.wait_for(lambda rows: rows != before and tuple(rows[-len(last_rows):]) == last_rows)


@pytest.fixture(scope="module")
def terminal():
    session = Terminal()
    yield session
    session.child.close()


def test_values_and_several_lines(terminal):
    terminal.type("(define (twice x)\r(* 2 x)) (twice\r21)\r",
                  "> (define (twice x)", "  (* 2 x)) (twice", "  21)", "42", ">")
    terminal.type('(begin (display "a") (values "b" #\\c))\r', "a", '"b"', "#\\c", ">")


def test_editing(terminal):
    terminal.type(f"+ 1 29{BACKSPACE}3{CTRL_A}({CTRL_E}){LEFT * 3}{DELETE}4\r",
                  "> (+ 1 43)", "44", ">")
    terminal.type(f"junk{CTRL_U}'(b é){LEFT}{CTRL_W}{LEFT * 2}{CTRL_Y} {CTRL_K})\r",
                  "> '(é )", "(é)", ">")


def test_editing_a_line_that_wraps(terminal):
    ones = " 1" * 50
    line = f"> (+ 100{ones})"
    terminal.type(f"(+{ones}){CTRL_A}\x06\x06 100\r",
                  line[:COLUMNS].rstrip(), line[COLUMNS:], "150", ">")


def test_history(terminal):
    terminal.type(f"'one\r'two\r{UP * 2}\r", "> 'one", "one", ">")
    terminal.type(f"'th{UP}{UP}{DOWN}{DOWN}ree\r", "> 'three", "three", ">")


def test_pasting(terminal):
    terminal.type("(+\r\n" + "\t1 1 1 1 1 1 1 1 1 1\r\n" * 100 + ")\r\n", "  )", "1000", ">")


def test_an_error_leaves_the_prompt_usable(terminal):
    terminal.type(") 'skipped\r(car 5)\r'after\r", "after", ">")
    assert "skipped" not in terminal.rows()
    assert any(row.startswith("prompt:") and "car: " in row for row in terminal.rows())


def test_futures_run_in_the_background_and_show_without_waiting(terminal):
    terminal.type("(define p (make-placeholder)) (list 1 p)\r", "(1 #<future>)", ">")
    terminal.child.send('(define f (future (begin (sleep-ms 50) (display "woke\\n"))))\r')
    terminal.wait_for(lambda rows: any(row in ("woke", "> woke") for row in rows))
    terminal.type("'next\r", "next", ">")


def test_ctrl_c_makes_the_evaluation_irrelevant(terminal):
    terminal.type("(define (spin) (spin)) (define kept (future (spin)))\r"
                  "(collect-garbage) (define before (process-count))\r"
                  '(begin (display "in\\n") (either (spin) (spin)))\r', "in", "")
    terminal.type(CTRL_C, "^C", ">")
    terminal.type("(collect-garbage) (- (process-count) before)\r", "0", ">")
    terminal.type("(set! kept #f) (list 1\r2", "  2")
    terminal.type(CTRL_C + "'fresh\r", "fresh", ">")


def test_ctrl_c_stops_endless_output(terminal):
    terminal.child.send('(let loop () (display "more") (loop))\r')
    terminal.child.expect_exact("moremore")
    terminal.child.send(CTRL_C)
    terminal.child.expect_exact("^C\r\n> ")  # the flood bypasses the screen, which is slow
    terminal.type("\r'quiet\r", "> 'quiet", "quiet", ">")


@pytest.mark.parametrize("port", ["current-output-port", "current-error-port"])
def test_ctrl_c_stops_a_program_that_is_faster_than_the_terminal(terminal, port):
    """The buffers between the two hold about a megabyte."""
    def read_slowly(size):
        text = ""
        while len(text) < size and not text.endswith("> "):
            time.sleep(0.005)
            text += terminal.child.read_nonblocking(4096, 60)
        return text

    terminal.type(f"(define (flood s) (display s ({port})) (flood s)) 'ready\r", "ready", ">")
    terminal.child.send("(flood (make-string 3000 #\\x))\r")
    read_slowly(200_000)
    terminal.child.send(CTRL_C)
    assert re.sub("x+", "x", read_slowly(4_000_000)) == "x^C\r\n> "
    terminal.type("\r'quiet\r", "> 'quiet", "quiet", ">")


def test_a_program_reads_edited_lines(terminal):
    terminal.type(f"(read-line)\rabd{BACKSPACE}c\r", "abc", '"abc"', ">")


def test_a_continuation_outlives_its_line(terminal):
    terminal.type("(define k #f) (+ 1 (call/cc (lambda (c) (set! k c) 1)))\r(k 10)\r", "11", ">")


def test_commands(terminal):
    terminal.type(",nonsense\r,help\r'helped\r", "helped", ">")
    assert any("no such command" in row for row in terminal.rows())
    assert any(row.split()[:1] == [",quit"] for row in terminal.rows())


def test_ctrl_d_leaves_and_restores_the_terminal():
    child = Terminal().child
    assert not termios.tcgetattr(child.child_fd)[3] & termios.ICANON
    child.send(CTRL_D)
    child.expect(pexpect.EOF)
    assert termios.tcgetattr(child.child_fd)[3] & termios.ICANON
    assert child.wait() == 0


def test_a_pipe_gets_values_and_no_prompts(launcher):
    result = launcher.run("repl", stdin="(define x\n 2)\n(car x)\n(* x 3)")
    assert (result.status, result.stdout) == (0, "6\n")
    assert result.stderr.startswith("prompt:3: car: ")

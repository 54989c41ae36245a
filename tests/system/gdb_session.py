"""Drives gdb through a terminal, and reads the tables that it and the prompt's monitor print."""
import contextlib
import os
import re
from pathlib import Path

import pexpect

from conftest import LAUNCHER, TIMEOUT_S

PROGRAMS = Path(__file__).with_name("gdb")


class Gdb:
    def __init__(self, command, *words, cwd=PROGRAMS):
        self.child = pexpect.spawn(str(command), [str(word) for word in words], cwd=cwd, echo=False,
                                   encoding="utf-8", timeout=TIMEOUT_S, dimensions=(10000, 1000),
                                   env={**os.environ, "TERM": "dumb", "LC_ALL": "C.UTF-8"})
        self.child.delaybeforesend = None
        self.greeting = self.answer()

    def answer(self):
        self.child.expect_exact("(gdb) ")
        text = self.child.before.replace("\r", "")
        assert "Python Exception" not in text and "Traceback" not in text, text
        return text

    def __call__(self, *commands):
        """What the last of the commands prints."""
        for command in commands:
            self.child.sendline(command)
            text = self.answer()
        return text.rstrip("\n")

    def run_to(self, procedure):
        """Leaves no breakpoint: QEMU may report one again in place of stepping over it."""
        stop = self(f"bv-break {procedure}", "continue")
        self(f"bv-break -d {procedure}")
        return stop

    def quit(self):
        self.child.sendline("quit")
        self.child.expect(pexpect.EOF)
        return self.child.wait()


@contextlib.contextmanager
def debugging(*words, cwd=PROGRAMS):
    """`beaver debug`, stopped at the kernel's main."""
    gdb = Gdb(LAUNCHER, "debug", *words, cwd=cwd)
    try:
        yield gdb
    finally:
        gdb.child.close(force=True)


def rows(text):
    """The table in `text`, as a dictionary for each row. Only its last cells may be empty."""
    lines = [re.split(r" {2,}", line.strip()) for line in text.splitlines()]
    start = next(i for i, cells in enumerate(lines) if len(cells) > 2 and cells[0].isupper())
    return [dict(zip(lines[start], cells + [""] * 9)) for cells in lines[start + 1:]
            if len(cells) > 2]


def place(text, program="known.scm"):
    """The one line of the program that has `text` in it."""
    lines = (PROGRAMS / program).read_text(encoding="utf-8").splitlines()
    [number] = [number for number, line in enumerate(lines, 1) if text in line]
    return f"{program}:{number}"


def check_known_processes(table):
    """The processes of known.scm. The root has nine offspring, so each inherits 1/18."""
    def made_by(variable):
        return [row for row in table if row["CREATED"] == place(f"(define {variable} ")]

    def facts(row):
        return row["STATE"].split()[0], row["EFFORT"], row["WAITS FOR"].split(" 1000.")[0]

    assert len(table) == 12
    [sleeper], [spinner], [deep], [lender], [holder], [queuer] = map(
        made_by, ["sleeper", "spinner", "deep", "lender", "holder", "queuer"])
    assert facts(sleeper)[:2] == facts(holder)[:2] == ("sleeping", "1/9")
    assert sleeper["PROCEDURE"] == f"nap at {place('; nap')}"
    assert spinner["STATE"].startswith("runn") and spinner["EFFORT"] == "1/18"
    assert spinner["PROCEDURE"].startswith("spin")
    assert facts(deep) == ("waiting", "1/18", "a placeholder")
    assert deep["PROCEDURE"] == f"descend at {place('; bottom')}"
    assert facts(lender) == ("waiting", "1/18", f"process {sleeper['ID']}")
    assert facts(queuer) == ("queueing", "1/18", f"a serializer held by {holder['ID']}")
    racer, *branches = sorted(made_by("racer"), key=lambda row: "either" not in row["WAITS FOR"])
    assert facts(racer) == ("waiting", "1/36", "either of " + ", ".join(b["ID"] for b in branches))
    assert [branch["EFFORT"] for branch in branches] == ["1/36"] * 2
    assert [row["EFFORT"] for row in table if row["CREATED"] == "root"] == ["1/2"]
    assert [row["EFFORT"] for row in table if row["CREATED"] == "spawned"] == ["1/18"]
    return {"sleeper": sleeper["ID"], "lender": lender["ID"], "racer": racer["ID"],
            "spinner": spinner["ID"], "branches": [branch["ID"] for branch in branches]}


def check_known_tree(text, ids):
    lines = text.splitlines()
    assert len(lines) == 12 and lines[0].startswith("1 ")
    at = next(i for i, line in enumerate(lines) if line[3:].startswith(ids["racer"] + " "))
    assert lines[at].endswith("lends it to " + ", ".join(ids["branches"]))
    assert [line[3:].split()[:2] for line in lines[at + 1:at + 3]] == [
        ["|-", ids["branches"][0]], ["`-", ids["branches"][1]]]
    assert re.search(rf"- {ids['lender']} waiting.*effort 1/18, lends it to {ids['sleeper']}\n",
                     text + "\n")

"""Values as Scheme would write them, cut short, and without waiting for any future."""
import itertools
import struct

import gdb

from . import code, processes
from .heap import PAIR, address_of, fixnum_value, heap, is_reference, tag_of, type_name
from .layout import C, WORD, enum_names

CHARACTER_NAMES = {0: "null", 7: "alarm", 8: "backspace", 9: "tab", 10: "newline", 13: "return",
                   27: "escape", 32: "space", 127: "delete"}
ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\t": "\\t", "\r": "\\r"}
MAX_DEPTH = 50
MAX_BIGNUM_BYTES = 1024


def immediate_text(v: int) -> str:
    if v % (1 << C.CHARACTER_SHIFT) == C.CHARACTER_BYTE:
        point = v >> C.CHARACTER_SHIFT
        plain = point < 0x110000 and chr(point).isprintable()
        return "#\\" + CHARACTER_NAMES.get(point, chr(point) if plain else f"x{point:x}")
    return {C.FALSE: "#f", C.TRUE: "#t", C.NIL: "()", C.UNSPECIFIED: "#<unspecified>",
            C.END_OF_FILE: "#<eof>", C.UNBOUND: "#<unbound>"}.get(v, f"#<immediate {v:#x}>")


def flonum_text(number: float) -> str:
    return {"inf": "+inf.0", "-inf": "-inf.0", "nan": "+nan.0"}.get(repr(number), repr(number))


class Printer:
    """Each value that it prints is taken from a budget, so a cycle ends too."""

    def __init__(self, budget: int) -> None:
        self.heap = heap()
        self.budget = budget
        self.depth = 0

    def text(self, v: int) -> str:
        if self.budget <= 0 or self.depth >= MAX_DEPTH:
            return "..."
        self.budget -= 1
        self.depth += 1
        try:
            return self.reference(self.heap.resolve(v)) if is_reference(v) else plain_text(v)
        except gdb.MemoryError:
            return f"#<unreadable {v:#x}>"
        finally:
            self.depth -= 1

    def slots(self, v: int, first: int = 0) -> list[str]:
        texts: list[str] = []
        for index in range(first, self.heap.length(v)):
            if self.budget <= 0:
                return [*texts, "..."]
            texts.append(self.text(self.heap.slot(v, index)))
        return texts

    def reference(self, v: int) -> str:
        h, first = self.heap, self.heap.header(v)
        kind = h.type_of(v)
        if kind is None or (tag_of(first) == C.TAG_HEADER) == (kind == PAIR):
            return f"#<no object at {v:#x}>"
        if tag_of(v) == C.TAG_FUTURE:
            return self.future(v, type_name(kind))
        method = getattr(self, "show_" + type_name(kind).replace("-", "_"), None)
        return str(method(v)) if method else f"#<{type_name(kind)} {address_of(v):#x}>"

    def future(self, v: int, kind: str) -> str:
        state = self.heap.number(v, "future", "state")
        if state == C.FUTURE_PENDING:
            ids = processes.writers(v)
            noun = "process" if len(ids) == 1 else "processes"
            return f"#<{kind} of {noun} {processes.ids_text(ids)}>" if ids else f"#<{kind}>"
        cell = self.text(self.heap.get(v, "future", "cell"))
        return f"#<{kind} {enum_names('future_state', 'FUTURE_').get(state, '?')}: {cell}>"

    def show_pair(self, v: int) -> str:
        texts = []
        while tag_of(v) == C.TAG_PAIR and self.budget > 0:
            texts.append(self.text(self.heap.car(v)))
            v = self.heap.cdr(v)
        if v != C.NIL:
            texts += ["..."] if tag_of(v) == C.TAG_PAIR else [".", self.text(v)]
        return f"({' '.join(texts)})"

    def show_vector(self, v: int) -> str:
        return f"#({' '.join(self.slots(v))})"

    def show_values(self, v: int) -> str:
        return f"#<{' '.join(['values', *self.slots(v)])}>"

    def show_box(self, v: int) -> str:
        return f"#<box {self.text(self.heap.slot(v, 0))}>"

    def show_symbol(self, v: int) -> str:
        name = self.heap.symbol_name(v)
        plain = name and name.isprintable() and not set(name) & set(" ()\"';|")
        return name if plain else f"|{escaped(name)}|"

    def show_string(self, v: int) -> str:
        most = 8 * self.budget + 16
        text = self.heap.string(v, most + 1)
        return f'"{escaped(text[:most])}"' + ("..." if len(text) > most else "")

    def show_bytevector(self, v: int) -> str:
        shown = [str(byte) for byte in self.heap.contents(v, self.budget)]
        self.budget -= len(shown)
        return f"#u8({' '.join(shown + ['...'] * (len(shown) < self.heap.length(v)))})"

    def show_flonum(self, v: int) -> str:
        return flonum_text(struct.unpack("<d", self.heap.contents(v, WORD))[0])

    def show_bignum(self, v: int) -> str:
        if self.heap.length(v) > MAX_BIGNUM_BYTES:
            return f"#<bignum of {self.heap.length(v)} bytes>"
        sign = "-" if self.heap.header(v) & C.HEADER_CLIENT else ""
        return sign + str(int.from_bytes(self.heap.contents(v), "little"))

    def show_closure(self, v: int) -> str:
        return f"#<procedure {code.closure_name(v)}>"

    def show_record_type(self, v: int) -> str:
        return f"#<record-type {record_type_name(v)}>"

    def show_record(self, v: int) -> str:
        kind = self.heap.slot(v, 0)
        fields = [f" {name}: {text}" for name, text in zip(field_names(kind), self.slots(v, 1))]
        return f"#<{record_type_name(kind)}{''.join(fields)}>"

    def show_cell(self, v: int) -> str:
        return f"#<variable {self.text(self.heap.get(v, 'cell', 'name'))}>"

    def show_process(self, v: int) -> str:
        process = processes.process_at(v)
        return f"#<process {process.id} {process.status_name()}>"

    def show_serializer(self, v: int) -> str:
        ids = processes.writers(v)
        return f"#<serializer held by {processes.ids_text(ids)}>" if ids else "#<serializer>"


def escaped(text: str) -> str:
    return "".join(ESCAPES.get(c, c if c.isprintable() else f"\\x{ord(c):x};") for c in text)


def plain_text(v: int) -> str:
    if tag_of(v) == C.TAG_FIXNUM:
        return str(fixnum_value(v))
    return immediate_text(v) if tag_of(v) == C.TAG_IMMEDIATE else f"#<header {v:#x}>"


def record_type_name(kind: int) -> str:
    return heap().symbol_name(heap().slot(kind, 0)).strip("<>")


def field_names(kind: int) -> list[str]:
    names = itertools.islice(heap().items(heap().slot(kind, 1)), C.FRAME_SLOTS_MAX)
    return [heap().symbol_name(name) for name in names]


def value_text(v: int, budget: int = 12) -> str:
    return Printer(budget).text(v) if is_reference(v) else plain_text(v)

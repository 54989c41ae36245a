"""Writes the fuzzers' first inputs into the folder named: good ones, and past findings."""

import struct
import sys
from pathlib import Path

PROGRAMS = Path(__file__).with_name("seeds.scm")


def multiboot2() -> bytes:
    def tag(kind: int, body: bytes) -> bytes:
        return struct.pack("<II", kind, 8 + len(body)) + body + bytes(-len(body) % 8)

    return (bytes(8) + tag(1, b"gc=stop\0") + tag(3, struct.pack("<II", 4096, 8192) + b"a.scm\0")
            + tag(6, struct.pack("<IIQQII", 24, 0, 0, 1 << 20, 1, 0)) + tag(14, bytes(20))
            + tag(15, bytes(36)) + tag(0, b""))


def pvh() -> bytes:
    return (struct.pack("<IIIIQQQQII", 0x336EC578, 1, 0, 1, 56, 112, 120, 88, 1, 0)
            + struct.pack("<QQQQ", 4096, 10, 112, 0) + struct.pack("<QQII", 0, 1 << 20, 1, 0)
            + b"gc=stop\0" + bytes(36))


def acpi() -> bytes:
    """The root pointer, and a table every 256 bytes."""
    def table(name: bytes, body: bytes) -> bytes:
        return (name + struct.pack("<I", 36 + len(body)) + bytes(28) + body).ljust(256, b"\0")

    entries = (struct.pack("<BBBBI", 0, 8, 0, 0, 1) + struct.pack("<BBHII", 1, 12, 0, 4096, 0)
               + struct.pack("<BBBBIH", 2, 10, 0, 0, 2, 3)
               + struct.pack("<BBHIII", 9, 16, 0, 1, 1, 0))
    return ((bytes(16) + struct.pack("<I", 256)).ljust(256, b"\0")
            + table(b"RSDT", struct.pack("<III", 512, 768, 1024))
            + table(b"APIC", bytes(8) + entries)
            + table(b"FACP", struct.pack("<II", 0, 1280) + bytes(104))
            + table(b"HPET", bytes(20))
            + table(b"DSDT", b"_S5_\x12\x06\x04\x0a\x05\x0a\x05"))


def evaluator() -> list[bytes]:
    text = '(list "\u00e9\u20ac\U0001f600"\r\n\'a\r1)'
    encodings = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
    return ([program.encode() for program in PROGRAMS.read_text().split("\n\n")[1:]]
            + [text.encode(encoding) for encoding in encodings]
            + [("\ufeff" + text).encode("utf-16-be")]
            + [f"(a {character})".encode() for character in "\u201c\u2018\xa0\xad\u2003\u2014"])


def seeds() -> dict[str, list[bytes]]:
    return {
        "evaluator": evaluator(),
        "parameters": [b"gc=stop sched=fair speculation=50 gc_stress=1 workload=tour order=need\0"],
        "multiboot2": [
            multiboot2(),
            bytes(8) + struct.pack("<II", 1, 12) + b"open",  # a command line with no end
            bytes(8) + struct.pack("<II", 3, 8),  # a module with no fields
            bytes(8) + struct.pack("<II", 6, 8),  # a map with none
            bytes(8) + struct.pack("<IIII", 6, 66, 25, 0) + bytes(50),  # entries of an odd size
        ],
        "pvh": [pvh(), pvh()[:16] + struct.pack("<Q", 57) + pvh()[24:]],  # unaligned modules
        "acpi": [acpi()],
    }


if __name__ == "__main__":
    for fuzzer, inputs in seeds().items():
        folder = Path(sys.argv[1]) / fuzzer
        folder.mkdir(parents=True, exist_ok=True)
        for number, data in enumerate(inputs):
            (folder / f"seed-{number}").write_bytes(data)

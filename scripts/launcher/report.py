"""Writes a history as one HTML page. The page's own code is in page/, and is copied into it."""
import base64
import hashlib
import html
import json
import os
import string
import zlib
from array import array
from collections.abc import Iterable
from io import TextIOBase

from .events import effort_log2
from .history import History
from .track import Track

PAGE = os.path.join(os.path.dirname(__file__), "page")
SCRIPTS = ["common.js", "processes.js", "view.js", "chart.js", "lanes.js", "delays.js", "rows.js",
           "timeline.js", "tree.js", "table.js", "summary.js", "main.js"]

# In place of a process's row. The kernel is a waker, and the collector is nobody.
NOBODY, KERNEL = -1, -2

# The most of a line of the program that is shown.
QUOTED_CHARACTERS = 160


def read(name: str) -> str:
    with open(os.path.join(PAGE, name), encoding="utf-8") as file:
        return file.read()


def column(code: str, numbers: Iterable[float]) -> dict[str, str]:
    """The page unpacks it into a typed array. `code` is that of the array module."""
    packed = zlib.compress(array(code, numbers), 1)
    return {"column": code, "packed": base64.b64encode(packed).decode()}


def since_start(history: History, time: int | None) -> int:
    """What never happened is put at the end."""
    return max((history.end if time is None else time) - history.start, 0)


def describe_track(history: History, track: Track, rows: dict[int, int]) -> dict[str, object]:
    return {
        "start": column("d", (start - history.start for start in track.starts)),
        "length": column("d", track.durations),
        "process": column("i", (rows.get(id, NOBODY) for id in track.processes)),
        "ending": column("i", track.endings),
        "wanted": column("B", track.wanted),
        "effort": column("f", track.efforts),
        "scheduling": column("I", track.schedulings),
        "runnable": column("d", track.runnable),
        "waker": column("i", (rows.get(wake.waker, KERNEL) if wake else NOBODY
                              for wake in track.wakes)),
        "wakerCpu": column("B", (wake.cpu if wake else 0 for wake in track.wakes)),
    }


def describe_processes(history: History, rows: dict[int, int]) -> dict[str, object]:
    processes = [history.processes[id] for id in rows]
    origins: dict[tuple[str, str], int] = {}
    places = [origins.setdefault(history.origin_of(each), len(origins)) for each in processes]
    return {
        "origins": [{"name": name, "text": text[:QUOTED_CHARACTERS]} for name, text in origins],
        "schedulings": [dict([("name", name), *figures]) for name, figures in history.schedulings],
        "processes": {
            "id": column("I", rows),
            "parent": column("i", (rows.get(each.parent or 0, NOBODY) for each in processes)),
            "origin": column("I", places),
            "fate": column("B", (each.fate for each in processes)),
            "born": column("d", (since_start(history, each.born) for each in processes)),
            "ended": column("d", (since_start(history, history.end_of(each))
                                  for each in processes)),
            "reclaimedBy": column("I", (each.reclaimed_by for each in processes)),
            "scheduling": column("I", (each.scheduling for each in processes)),
            "firstEffort": column("f", (effort_log2(each.first_effort) for each in processes)),
            "mostEffort": column("f", (effort_log2(each.most_effort) for each in processes)),
            "wanted": column("d", (each.wanted_ns for each in processes)),
            "unwanted": column("d", (each.unwanted_ns for each in processes)),
            "runnable": column("d", (each.runnable_ns for each in processes)),
            "runnableSince": column("d", (since_start(history, each.runnable_since)
                                          for each in processes)),
            "turns": column("I", (each.turns for each in processes)),
            "waits": column("I", (each.waits for each in processes)),
            "loans": column("I", (each.loans for each in processes)),
        },
    }


def describe_collector(history: History, rows: dict[int, int]) -> dict[str, object]:
    def times(moments: Iterable[int | None]) -> dict[str, str]:
        return column("d", (since_start(history, time) for time in moments))

    cycles = {number: cycle for number, cycle in sorted(history.cycles.items())
              if cycle.flipped is not None}
    return {
        "collecting": history.collecting_ns,
        "cycles": {
            "number": column("I", cycles),
            "start": times(cycle.flipped for cycle in cycles.values()),
            "end": times(cycle.swept for cycle in cycles.values()),
            "reclaimed": column("I", (cycle.reclaimed for cycle in cycles.values())),
            "live": column("d", (-1 if cycle.swept is None else cycle.live_bytes
                                 for cycle in cycles.values())),
        },
        "heap": {"time": times(time for time, _, _ in history.heap),
                 "bytes": column("d", (size for _, size, _ in history.heap)),
                 "young": column("d", (young for _, _, young in history.heap))},
        "pauses": {
            "end": times(pause.end for pause in history.pauses),
            "length": column("d", (pause.length for pause in history.pauses)),
            "process": column("i", (rows.get(pause.process, NOBODY) for pause in history.pauses)),
            "cpu": column("B", (pause.cpu for pause in history.pauses)),
        },
    }


def describe_leaks(history: History) -> list[dict[str, object]]:
    def place(location: int) -> dict[str, str]:
        name, text = history.place(location)
        return {"name": name, "text": text[:QUOTED_CHARACTERS]}

    return [{"count": count, "made": place(origin), "waited": place(location)}
            for (origin, location), count in history.leaks.most_common()]


def describe(history: History, outcome: str) -> dict[str, object]:
    """The page knows a process by its row, and rows are in order of birth."""
    by_birth = sorted(history.processes.values(), key=lambda process: process.born)
    rows = {process.id: row for row, process in enumerate(by_birth)}
    return {
        "outcome": outcome,
        "duration": max(history.end - history.start, 1),
        "events": len(history.record),
        "lost": history.lost,
        "statistics": history.record.summary.counters,
        "leaks": describe_leaks(history),
        "reasons": history.reasons(),
        "tracks": [describe_track(history, track, rows) for track in history.tracks],
        **describe_processes(history, rows),
        **describe_collector(history, rows),
    }


def page(body: str, title: str, style: str, script: str, **parts: str) -> str:
    """Fills in the template `body`. The page's policy lets it run its own script and nothing else,
    and fetch nothing."""
    return string.Template(read("frame.html")).substitute(
        body=string.Template(body).substitute(parts, title=title), title=title, style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode())


def write(file: TextIOBase, history: History, outcome: str) -> None:
    file.write(page(
        read("report.html"),
        title=html.escape(" ".join(history.record.source_names) or "prompt"),
        style=read("report.css"),
        script='"use strict";\n' + "\n".join(map(read, SCRIPTS)),
        data=json.dumps(describe(history, outcome)).replace("<", "\\u003c")))

"""What happened in a run, worked out from its events. Times are in nanoseconds since boot."""
import bisect
import math
from array import array
from dataclasses import dataclass

from . import events

UNFINISHED, FINISHED, RAISED, RECLAIMED = range(4)

# The endings of spans that are not the ends of turns.
COLLECTS, IS_INTERRUPTED = -1, -2


@dataclass(slots=True)
class Process:
    id: int
    parent: int | None = None  # 0 for the root process; None if its birth was lost
    birth: int = 0
    origin: int = 0
    born: int = 0
    fate: int = UNFINISHED
    ended: int = 0
    first_effort: int = 0
    most_effort: int = 0
    wanted_ns: int = 0
    unwanted_ns: int = 0
    turns: int = 0
    waits: int = 0
    loans: int = 0  # made to it
    last_survived: int = 0


class Processes(dict[int, Process]):
    """Another CPU may tell of a process before its birth is read."""

    def __missing__(self, id: int) -> Process:
        process = self[id] = Process(id)
        return process


@dataclass(slots=True)
class Cycle:
    flipped: int | None = None
    marked: int | None = None
    swept: int | None = None
    marked_on: int = 0
    reclaimed: int = 0
    live_bytes: int = 0


class Track:
    """One CPU's spans, in order and without overlap. A process of 0 is the collector."""

    def __init__(self) -> None:
        self.starts = array("q")
        self.durations = array("q")
        self.processes = array("I")
        self.endings = array("b")
        self.wanted = array("B")
        self.efforts = array("f")  # log2
        self.slices: list[tuple[int, int]] = []  # since the last turn, not yet among the spans

    def add(self, start: int, end: int, process: int = 0, ending: int = COLLECTS,
            wanted: bool = False, effort: float = 0) -> None:
        self.starts.append(start)
        self.durations.append(end - start)
        self.processes.append(process)
        self.endings.append(ending)
        self.wanted.append(wanted)
        self.efforts.append(effort)

    def add_slices(self, count: int) -> None:
        for start, end in self.slices[:count]:
            self.add(start, end)
        del self.slices[:count]

    def add_turn(self, end: int, spent: int, process: int, ending: int, wanted: bool,
                 effort: float) -> None:
        """The kernel says only when a turn ended and how long it ran. That time is laid
        out backwards from the end, around the slices that interrupted it."""
        start = end - spent
        if self.slices:
            before = len(self.slices)
            while before and self.slices[before - 1][1] > start:
                before -= 1
                start -= self.slices[before][1] - self.slices[before][0]
            self.add_slices(before)
            for slice_start, slice_end in self.slices:
                if start < slice_start:
                    self.add(start, slice_start, process, IS_INTERRUPTED, wanted, effort)
                self.add(slice_start, slice_end)
                start = slice_end
            self.slices.clear()
        self.add(start, end, process, ending, wanted, effort)


class History:
    def __init__(self, record: events.Record) -> None:
        self.record = record
        self.tracks = [Track() for _ in range(record.cpus)]
        self.processes = Processes()
        self.cycles: dict[int, Cycle] = {}
        self.heap: list[tuple[int, int]] = []
        self.pauses: list[tuple[int, int]] = []  # each one's end and length
        self.collecting_ns = 0
        self.lost = 0
        self.end = 0
        for event in record:
            self.take(*event)
        for track in self.tracks:
            track.add_slices(len(track.slices))
        self.start = min((track.starts[0] for track in self.tracks if track.starts), default=0)
        self.heap.sort()
        self.find_reclaimed()

    def take(self, time: int, id: int, kind: int, cpu: int, detail: int,
             first: int, second: int, third: int) -> None:
        if time > self.end and kind != events.LOST:
            self.end = time
        if kind == events.TURN:
            self.take_turn(time, self.processes[id], cpu, bool(detail), first, second, third)
        elif kind == events.HOLD:
            self.processes[id].waits += 1
        elif kind == events.LOAN:
            self.processes[first].loans += 1
        elif kind == events.SPAWN:
            process = self.processes[id]
            process.born, process.birth = time, detail
            process.parent, process.origin = first, second
            process.first_effort, process.most_effort = third, max(process.most_effort, third)
        elif kind == events.SURVIVORS:
            for survivor in events.survivor_ids(detail, first, second, third):
                process = self.processes[survivor]
                process.last_survived = max(process.last_survived, id)
        elif kind == events.LOST:
            self.lost += first
        else:
            self.take_from_collector(time, kind, cpu, first, second)

    def take_turn(self, end: int, process: Process, cpu: int, wanted: bool, length: int,
                  effort: int, ending: int) -> None:
        process.turns += 1
        if wanted:
            process.wanted_ns += length
        else:
            process.unwanted_ns += length
        if effort > process.most_effort:
            process.most_effort = effort
        if ending >= events.WAITS:
            process.waits += 1
        elif ending != events.YIELDS:
            process.fate, process.ended = RAISED if ending == events.RAISES else FINISHED, end
        self.tracks[cpu].add_turn(end, length, process.id, ending, wanted,
                                  events.effort_log2(effort))

    def take_from_collector(self, time: int, kind: int, cpu: int, first: int, second: int) -> None:
        if kind == events.SLICE:
            self.tracks[cpu].slices.append((time - first, time))
            self.collecting_ns += first
        elif kind == events.PAUSE:
            self.pauses.append((time, first))
        elif kind == events.HEAP:
            self.heap.append((time, first))
        else:
            cycle = self.cycles.setdefault(first, Cycle())
            if kind == events.FLIP:
                cycle.flipped = time
            elif kind == events.MARKED:
                cycle.marked, cycle.marked_on, cycle.reclaimed = time, cpu, second
            elif kind == events.SWEPT:
                cycle.swept, cycle.live_bytes = time, second

    def find_reclaimed(self) -> None:
        """A process that never finished was reclaimed by the first cycle of its life that it
        did not survive. Missing events would make that a guess, so a cycle's victims are named
        only if there are just as many as the kernel counted."""
        flips = sorted((cycle.flipped, number) for number, cycle in self.cycles.items()
                       if cycle.flipped is not None)
        victims: dict[int, list[Process]] = {}
        for process in self.processes.values():
            if process.fate == UNFINISHED:
                first = bisect.bisect(flips, (process.born, math.inf))
                if first < len(flips):
                    number = max(flips[first][1], process.last_survived + 1)
                    victims.setdefault(number, []).append(process)
        self.victims: list[tuple[Cycle, list[Process]]] = []
        for number, cycle in self.cycles.items():
            dead = victims.get(number, [])
            if cycle.marked is not None and len(dead) == cycle.reclaimed:
                self.victims.append((cycle, dead))
                for process in dead:
                    process.fate, process.ended = RECLAIMED, cycle.marked

    def origin_of(self, process: Process) -> tuple[str, str]:
        """A name for where it was made, and the text of the line there."""
        if process.parent is None:
            return "unknown", ""
        if process.parent == 0:
            return "root", ""
        if process.origin:
            return self.record.locate(process.origin)
        return "spawn" if events.BIRTHS[process.birth] == "root" else "library", ""

"""Writes a history in the Trace Event Format, which Perfetto opens.

There may be millions of events, so each is formatted as text and written at once.
"""
import json
import math
from collections.abc import Iterator
from io import TextIOBase

from . import events
from .history import COLLECTS, IS_INTERRUPTED, History

CPUS, COLLECTOR = 1, 2  # the format's "processes", which group the tracks
BOOLEANS = ["false", "true"]


def microseconds(nanoseconds: int) -> str:
    return "%d.%03d" % divmod(nanoseconds, 1000)


def effort(log2: float) -> str:
    """A number, or a string where it is too small to be one."""
    return f"{2**log2:.4g}" if log2 > -1000 or log2 == -math.inf else f'"2^{log2:.1f}"'


def span(group: int, track: int, category: str, name: str, start: int, duration: int,
         arguments: str = "") -> str:
    return (f'{{"ph":"X","pid":{group},"tid":{track},"cat":"{category}","name":"{name}",'
            f'"ts":{microseconds(start)},"dur":{microseconds(duration)},"args":{{{arguments}}}}}')


def instant(cpu: int, name: str, time: int, arguments: str) -> str:
    return (f'{{"ph":"i","pid":{CPUS},"tid":{cpu + 1},"cat":"{name}","name":"{name}",'
            f'"ts":{microseconds(time)},"s":"t","args":{{{arguments}}}}}')


def counter(name: str, time: int, size: int) -> str:
    return (f'{{"ph":"C","pid":{COLLECTOR},"cat":"heap","name":"{name}",'
            f'"ts":{microseconds(time)},"args":{{"bytes":{size}}}}}')


def track_names(history: History) -> Iterator[str]:
    names = [("process_name", CPUS, 0, "CPUs"), ("process_name", COLLECTOR, 0, "Collector")]
    names += [("thread_name", CPUS, cpu + 1, f"CPU {cpu}") for cpu in range(len(history.tracks))]
    names += [("thread_name", COLLECTOR, len(history.tracks) + 1, "Cycles")]
    for kind, group, track, name in names:
        yield json.dumps({"ph": "M", "pid": group, "tid": track, "name": kind,
                          "args": {"name": name}})


def cpu_spans(history: History) -> Iterator[str]:
    names = {id: json.dumps(f"{history.origin_of(process)[0]} #{id}")[1:-1]
             for id, process in history.processes.items() if process.turns}
    for tid, track in enumerate(history.tracks, 1):
        for start, duration, id, ending, wanted, log2 in zip(
                track.starts, track.durations, track.processes, track.endings, track.wanted,
                track.efforts):
            if ending == COLLECTS:
                yield span(CPUS, tid, "collect", "collect", start, duration)
            else:
                yield span(CPUS, tid, "run", names[id], start, duration,
                           f'"process":{id},"wanted":{BOOLEANS[wanted]},'
                           f'"effort":{effort(log2)}'
                           + (',"interrupted":true' if ending == IS_INTERRUPTED else ""))


def cpu_instants(history: History) -> Iterator[str]:
    for time, id, kind, cpu, detail, first, second, third in history.record:
        if kind == events.TURN and third >= events.WAITS:
            reason = events.REASONS[third - events.WAITS]
            yield instant(cpu, "wait", time, f'"process":{id},"for":"{reason}"')
        elif kind == events.TURN and third != events.YIELDS:
            yield instant(cpu, "finish", time,
                          f'"process":{id},"raised":{BOOLEANS[third == events.RAISES]}')
        elif kind == events.HOLD:
            yield instant(cpu, "wait", time, f'"process":{id},"for":"memory"')
        elif kind == events.LOAN:
            yield instant(cpu, "loan", time, f'"process":{id},"to":{first},"shared_by":{second},'
                                             f'"effort":{effort(events.effort_log2(third))}')
        elif kind == events.SPAWN:
            origin = json.dumps(history.origin_of(history.processes[id])[0])
            yield instant(cpu, "spawn", max(time, history.start),
                          f'"process":{id},"parent":{first},"origin":{origin},'
                          f'"how":"{events.BIRTHS[detail]}"')
        elif kind == events.FLIP:
            yield instant(cpu, "flip", time, f'"cycle":{first}')
        elif kind == events.PAUSE:
            yield instant(cpu, "pause", time, f'"ns":{first}')
        elif kind == events.LOST:
            yield instant(cpu, "lost", min(time, history.end), f'"events":{first}')
    for cycle, dead in history.victims:
        for process in dead:
            yield instant(cycle.marked_on, "reclaim", process.ended, f'"process":{process.id}')


def collector_tracks(history: History) -> Iterator[str]:
    for number, cycle in sorted(history.cycles.items()):
        if cycle.flipped is not None:
            end = history.end if cycle.swept is None else cycle.swept
            yield span(COLLECTOR, len(history.tracks) + 1, "cycle", "cycle", cycle.flipped,
                       end - cycle.flipped,
                       f'"cycle":{number},"reclaimed":{cycle.reclaimed},'
                       f'"ended":{BOOLEANS[cycle.swept is not None]}')
        if cycle.swept is not None:
            yield counter("live", cycle.swept, cycle.live_bytes)
    for time, size in history.heap:
        yield counter("occupied", max(time, history.start), size)


def write(file: TextIOBase, history: History, outcome: str) -> None:
    about = {"outcome": outcome, "events": len(history.record), "lost-events": history.lost}
    file.write(f'{{"displayTimeUnit":"ns","otherData":{json.dumps(about)},"traceEvents":[\n')
    file.write(",\n".join(track_names(history)))
    for part in cpu_spans, cpu_instants, collector_tracks:
        file.writelines(",\n" + event for event in part(history))
    file.write("\n]}\n")

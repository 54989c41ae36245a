"""bv-bt."""
import itertools
from typing import Iterator

from . import graph
from .command import command
from .heap import heap
from .printer import value_text
from .ps import state_text
from .stacks import Frame

LINES_SHOWN = 60
VALUES_SHOWN = 8

# Of a run of frames at one place, as in a recursion, only the first few are shown.
REPEATS_SHOWN = 3


def frame_text(frame: Frame) -> str:
    values = [value_text(heap().load(slot), 6) for slot in frame.slots[:VALUES_SHOWN]]
    values += ["..."] * (len(frame.slots) > VALUES_SHOWN)
    return (frame.place() + (f" ({frame.note})" if frame.note else "")
            + (f"  [{', '.join(values)}]" if values else ""))


@command("bv-bt")
def backtrace(argument: str) -> Iterator[str]:
    """Show the Scheme frames of any process, running or not, with their live values.

    Usage: bv-bt [PROCESS]
    PROCESS is an id, or a variable or expression whose value is a process or its future.
    Without one it is the process on the selected thread's CPU."""
    process = graph.find_process(argument)
    waits = process.waits_for()
    yield f"Process {process.id}, {state_text(process)}" + (f" for {waits}" if waits else "")
    frames = enumerate(frame for frame in process.frames() if frame.name)
    lines = left_out = 0
    for _, run in itertools.groupby(frames, key=lambda numbered: numbered[1].pc):
        if lines >= LINES_SHOWN:
            left_out += sum(1 for _ in run)
            continue
        for number, frame in itertools.islice(run, REPEATS_SHOWN):
            lines += 1
            yield f"#{number:<3} {frame_text(frame)}"
        if more := sum(1 for _ in run):
            yield f"     and {more:,} more like it"
    if left_out:
        yield f"     and {left_out:,} more frames"

"""bv-why."""
import itertools
from typing import Iterator

from . import code, graph, stacks
from .command import command
from .heap import PAIR, address_of, heap, type_name
from .layout import C, WORD, member_at, offset_of
from .printer import field_names, record_type_name, value_text
from .processes import channel_text
from .spaces import spaces

ROOT_NAMES = {"sched_roots.process": "the root process",
              **dict.fromkeys(("sched_roots.lists", "sched_roots.urgent_before",
                               "sched_roots.other_before"),
                              "the list of those spawned, or of all if reclaim=off")}

# The collector's notes of what it has seen from other roots. It drops them at the flip.
SCOUT_ROOTS = "scout_roots"

# A longer path is shown by its two ends.
STEPS_SHOWN = 40


def roots() -> dict[int, str]:
    """Global variables are reached from another root, but the way there explains nothing."""
    found = {cell: f"the global variable {name}" for cell, name in graph.global_cells().items()}
    for v, name in graph.kernel_roots().items():
        if name != SCOUT_ROOTS:
            found[v] = ROOT_NAMES.get(name, name.replace("variable:", "the system's variable "))
    return found


def link_text(parent: int, child: int) -> str:
    """Which part of `parent` refers to `child`."""
    h, kind = heap(), heap().type_of(parent)
    slots, anchor = graph.traced(parent)
    at = next((at for at in slots if h.load(at) == child), None)
    if at is None:
        if child == anchor:
            return "its code"
        return graph.held_on_cpu(parent)[child]
    offset, index = at - address_of(parent), slots.index(at)
    if kind == C.TYPE_RECORD and index > 0:
        return f"its field {field_names(h.slot(parent, 0))[index - 1]}"
    if kind == C.TYPE_CLOSURE:
        return f"its free variable {(offset - offset_of('closure', 'free')) // WORD}"
    if kind == C.TYPE_FRAME:
        return "a live variable" if at in stacks.segment_words(parent) else "its caller"
    if kind == C.TYPE_SERIALIZER:
        return "those inside"
    if kind is not None and C.TYPE_FUTURE <= kind <= C.TYPE_SIGNAL:
        pending = h.number(parent, "future", "state") == C.FUTURE_PENDING
        return "its process" if pending else "its cell"
    if kind in (C.TYPE_CHANNEL, C.TYPE_WAITER):
        return f"its {member_at(type_name(kind), offset)}"
    if kind == C.TYPE_ENTITY:
        return f"its {member_at('sched_entity', offset)}"
    if kind in (PAIR, C.TYPE_CELL, C.TYPE_PROCESS, C.TYPE_HOLDER):
        return f"its {member_at(type_name(kind), offset)}"
    return f"its element {index}"


def object_text(v: int) -> str:
    h, kind = heap(), heap().type_of(v)
    if kind == C.TYPE_FRAME:
        places = (frame.place() for frame in stacks.saved_frames(v))
        return f"a frame of {next(places, '') or 'the runtime'}"
    if kind == C.TYPE_CHANNEL:
        return channel_text(v)
    if kind == C.TYPE_RECORD:
        return f"a record of type {record_type_name(h.slot(v, 0))}"
    if kind == C.TYPE_VECTOR:
        is_unit = h.length(v) and h.type_of(h.slot(v, 0)) == C.TYPE_CODE
        if is_unit:
            names = code.names_in(h.slot(v, 0))
            return f"the constants of {', '.join(dict.fromkeys(names))}"
        return f"a vector of {h.length(v):,}"
    if kind in (PAIR, C.TYPE_HOLDER, C.TYPE_BOX):
        return f"a {type_name(kind)}"
    return value_text(v, 2)


def steps(path: list[int]) -> list[str]:
    """A run of like steps, as down a list, is one line."""
    lines = []
    every = ((link_text(parent, child), object_text(child))
             for parent, child in zip(path, path[1:]))
    reached = 0
    for (link, target), run in itertools.groupby(every):
        times = sum(1 for _ in run)
        reached += times
        target += " (young)" * heap().is_young(path[reached])
        lines.append(f"  {link}{f', {times:,} times' if times > 1 else ''} -> {target}")
    if len(lines) > STEPS_SHOWN:
        half = STEPS_SHOWN // 2
        lines[half:-half] = [f"  ({len(lines) - 2 * half:,} more steps)"]
    return lines


@command("bv-why")
def why(argument: str) -> Iterator[str]:
    """Show a shortest path from a root to a process: what keeps it alive.

    Usage: bv-why [PROCESS]
    PROCESS is an id, or a variable or expression whose value is a process or its future."""
    process = graph.find_process(argument)
    if process.status == C.PROCESS_SELECTING:
        yield f"Process {process.id} waits for {process.waits_for()}."
    if process.is_root and not process.is_suspect:
        yield (f"Process {process.id} is a root: " + ("the machine powers off when it ends."
               if process.origin == C.ROOT_ORIGIN else "it was spawned, and lives until it ends."))
        return
    spaces().fetch()
    starts = roots()
    parents = graph.search(starts, process.value)
    if process.value not in parents:
        late = heap().phase in (C.GC_MARKING, C.GC_SWEEPING) and process.colour() != "white"
        yield (f"Process {process.id} is irrelevant: no root leads to it. "
               f"{'This' if process.colour() == 'white' else 'The next'} cycle will reclaim it"
               + (", since this one has shaded it already." if late else "."))
        return
    path = [process.value]
    while (parent := parents[path[-1]]) is not None:
        path.append(parent)
    path.reverse()
    yield f"Process {process.id} is kept alive by {starts[path[0]]}" + (":" if path[1:] else ".")
    yield from steps(path)

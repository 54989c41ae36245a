"""bv-heap."""
import collections
from typing import Iterator

from .command import command, counted, no_argument, size_text, table
from .heap import PAIR, header_size, header_type, heap, is_raw, type_name
from .layout import C, enum_names, size_of, variable
from .spaces import count_objects, spaces


def pinned_is_old(offset: int) -> bool:
    """A raw object keeps no colour of its own, and has its region's."""
    h = heap()
    if offset // C.REGION_SIZE not in h.new_regions:
        return True
    return (h.phase != C.GC_RESTING and not is_raw(header_type(h.word(h.black + offset)))
            and h.pin_field(h.black + offset, "cycle") != h.flips)


def census() -> list[list[str]]:
    """A row for each type: objects and bytes in the new semispace, and then in the old."""
    h = heap()
    by_header: list[dict[int, int]] = [{}, {}]
    for span in spaces().spans:
        count_objects(span, by_header[span.old])
    for offset in spaces().pinned:
        counts, header = by_header[pinned_is_old(offset)], h.word(h.black + offset)
        counts[header] = counts.get(header, 0) + 1

    totals: dict[int, list[int]] = collections.defaultdict(lambda: [0, 0, 0, 0])
    for old, counts in enumerate(by_header):
        for header, count in counts.items():
            row = totals[PAIR if header == PAIR else header_type(header)]
            row[2 * old] += count
            row[2 * old + 1] += count * (size_of("pair") if header == PAIR else header_size(header))
    return [[type_name(kind), *(f"{number:,}" for number in row)]
            for kind, row in sorted(totals.items(), key=lambda item: -item[1][1] - item[1][3])]


def describe_space(name: str, window: int, regions: set[int]) -> str:
    return (f"{name} semispace at {window:#x}: {counted(len(regions), 'region')}, "
            f"{size_text(len(regions) * C.REGION_SIZE)}")


@command("bv-heap")
def show_heap(argument: str) -> Iterator[str]:
    """Show the collector's phase, the semispaces, and a census of objects by type.

    The census counts garbage too, since only a cycle can tell what is garbage. An object that
    has been copied is counted once, in the new semispace."""
    no_argument("bv-heap", argument)
    h, figures = heap(), variable("heap_figures")
    yield (f"phase: {enum_names('gc_phase', 'GC_')[h.phase]}, after {counted(h.flips, 'flip')} "
           f"and {counted(int(figures['cycles']), 'whole cycle')}")
    yield (f"heap: {size_text(h.size)}; the last cycle found "
           f"{size_text(int(figures['live_bytes']))} live")
    yield describe_space("new", h.black, h.new_regions)
    yield describe_space("old", h.white, h.old_regions)
    rows = census()
    if h.phase == C.GC_MARKING:
        yield (f"grey: {size_text(sum(end - start for start, end in h.grey_runs))} to scan, and "
               f"{counted(len(h.urgent), 'process')} to blacken")
    yield ""
    if h.phase == C.GC_RESTING:
        yield from table("TYPE|>OBJECTS|>BYTES", [row[:3] for row in rows])
    else:
        yield from table("TYPE|>NEW|>BYTES|>OLD|>BYTES", rows)

"""bv-heap."""
import collections
from typing import Iterator

from .command import command, counted, no_argument, size_text, table
from .heap import PAIR, header_size, header_type, heap, tag_of, type_name
from .layout import C, WORD, enum_names, size_of, variable
from .spaces import Span, count_objects, spaces

YOUNG, BLACK, WHITE = range(3)

# Objects by header, for each of those three.
Counts = list[dict[int, int]]


def column_of(window: int) -> int:
    return {heap().black: BLACK, heap().young: YOUNG}.get(window, WHITE)


def count_marked(span: Span, counts: Counts) -> None:
    """For a region that stays. What is not marked there is white, or once marking is over, dead."""
    h, marks = heap(), f"{heap().marks(span.start // C.REGION_SIZE):b}"[::-1]
    marked = collections.Counter(h.words[span.start // WORD + i]
                                 for i, bit in enumerate(marks) if bit == "1")
    if h.phase == C.GC_MARKING and span.window == h.black:
        count_objects(span, counts[WHITE])
    for first, count in marked.items():
        header, column = first if tag_of(first) == C.TAG_HEADER else PAIR, column_of(span.window)
        counts[column][header] = counts[column].get(header, 0) + count
        if h.phase == C.GC_MARKING and column == BLACK:
            counts[WHITE][header] -= count


def pinned_column(offset: int) -> int:
    h = heap()
    if offset // C.REGION_SIZE not in h.current_regions or h.is_unshaded(offset):
        return WHITE
    return BLACK if h.pin_field(h.black + offset, "run.start") else YOUNG


def census(columns: list[int]) -> list[list[str]]:
    """A row for each type: objects and bytes, for each of the columns."""
    h = heap()
    counts: Counts = [{}, {}, {}]
    for span in spaces().spans:
        if h.region(span.start // C.REGION_SIZE).stays:
            count_marked(span, counts)
        else:
            count_objects(span, counts[column_of(span.window)])
    for offset in spaces().pinned:
        column, header = counts[pinned_column(offset)], h.word(h.black + offset)
        column[header] = column.get(header, 0) + 1

    totals: dict[int, list[int]] = collections.defaultdict(lambda: [0, 0] * len(columns))
    for place, shown in enumerate(columns):
        for header, count in counts[shown].items():
            size = size_of("pair") if header == PAIR else header_size(header)
            row = totals[PAIR if header == PAIR else header_type(header)]
            row[2 * place] += count
            row[2 * place + 1] += count * size
    return [[type_name(kind), *(f"{number:,}" for number in row)]
            for kind, row in sorted(totals.items(), key=lambda item: -sum(item[1][1::2]))]


def describe_space(name: str, window: int, regions: set[int]) -> str:
    return (f"{name} at {window:#x}: {counted(len(regions), 'region')}, "
            f"{size_text(len(regions) * C.REGION_SIZE)}")


def describe_spaces() -> Iterator[str]:
    h, figures = heap(), variable("heap_figures")
    if not h.has_generations:
        yield describe_space("new semispace", h.black, h.current_regions)
        yield describe_space("old semispace", h.old_white, h.condemned_regions)
        return
    young = {each for each in spaces().small
             if each in h.current_regions and h.region(each).kind == C.REGION_YOUNG}
    yield (f"young phase: {enum_names('gc_phase', 'GC_')[h.young_phase]}, after "
           f"{counted(int(figures['young_cycles']), 'young cycle')}, which promoted "
           f"{size_text(int(figures['promoted_bytes']))}")
    yield (describe_space("young", h.young, young) if h.young
           else "young: none, for new objects are being pretenured")
    yield describe_space("old", h.black, h.current_regions - young)
    if h.condemned_regions:
        yield describe_space("condemned", h.old_white, h.condemned_regions - h.current_regions)


@command("bv-heap")
def show_heap(argument: str) -> Iterator[str]:
    """Show the collector's phase, its spaces, and a census of objects by type.

    The census counts garbage too, since only a cycle can tell what is garbage. An object that
    has been copied is counted once, where it is now. The columns are the two semispaces; or,
    under a collector with generations, the young, the old, and what a cycle has yet to reach."""
    no_argument("bv-heap", argument)
    h, figures = heap(), variable("heap_figures")
    yield (f"phase: {enum_names('gc_phase', 'GC_')[h.phase]}, after {counted(h.flips, 'flip')} "
           f"and {counted(int(figures['cycles']), 'whole cycle')}")
    yield (f"heap: {size_text(int(figures['size']))}; the last cycle found "
           f"{size_text(int(figures['live_bytes']))} live")
    yield from describe_spaces()
    if C.GC_MARKING in (h.phase, h.young_phase):
        yield (f"grey: {size_text(sum(end - start for start, end in h.grey_runs))} to scan, and "
               f"{counted(len(h.urgent), 'process')} to blacken")
    yield ""
    any_white = bool(h.condemned_regions) or h.young_phase != C.GC_RESTING
    if h.has_generations:
        columns = {YOUNG: "YOUNG", BLACK: "OLD"} | ({WHITE: "WHITE"} if any_white else {})
    else:
        columns = {BLACK: "NEW", WHITE: "OLD"} if any_white else {BLACK: "OBJECTS"}
    yield from table("TYPE" + "".join(f"|>{name}|>BYTES" for name in columns.values()),
                     census(list(columns)))

"""A table's first row, now that all rows are known: a header, a line of sizes, or an edge."""

import re

import numpy as np

from tiecore.core.reading.file_rows import FirstRow, Mask, Reading, Rows
from tiecore.core.reading.read_report import counted, shown
from tiecore.core.reading.table.cells import Cells
from tiecore.core.reading.table.heading import is_usual_name

# The line of dashes that Markdown draws under a header.
_RULE = re.compile(r":?[-=]{3,}:?|:-+:?|-+:")
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+")
# Less usual words of headers, which only keep a note from being given.
_HEADER_WORDS = frozenset(
    """address album article asin attribute basket bird board brand business buyer category
    character child city class club code col column comic committee company compound concept country
    course director disease doc document domain donor drug email employee entity feature firm
    fund game gene genre good hashtag head hero host ingredient invoice investor ip isbn
    job journal key keyword label language listener location login object organisation
    organization owner package page parasite parent partner patient people phone place
    plant player playlist pollinator post
    project protein publisher query reader recipe repo repository reviewer row school seller sender
    session site skill species store student subject subreddit supplier tail team term thing thread
    title token topic track transaction url username vendor venue vertex video viewer visitor voter
    website what who woman word work writer artikel benutzer kunde nutzer produkt ware was wer
    cliente producto prodotto produit usuario utente utilisateur""".split()  # noqa: SIM905
)


def drop_header(rows: Rows, upper: Cells, lower: Cells, usable: Mask, reading: Reading) -> bool:
    """Whether the first row is a header. If so it goes, with its copies in joined files."""
    if rows.first_row is FirstRow.DATA and usable[0]:
        _drop_sizes(rows, upper, lower, usable, reading)
    if rows.first_row in (None, FirstRow.DATA):
        return False
    same_upper, same_lower = upper.codes == upper.codes[0], lower.codes == lower.codes[0]
    copies = same_upper & same_lower & usable
    count = int(np.count_nonzero(copies))
    elsewhere = bool((same_upper != same_lower).any())
    if rows.first_row is not FirstRow.HEADER and elsewhere:
        if rows.first_row is FirstRow.LOOKS_LIKE_HEADER:
            reading.remark(
                "the first row is data, as a label of it comes again (--header overrides)"
            )
        return False
    if rows.first_row is FirstRow.MAY_BE_HEADER:
        if count > 1:
            return False
        if _is_like_the_rest(upper) and _is_like_the_rest(lower):
            reading.note(
                f"the first row, {shown(upper.text(0))} and {shown(lower.text(0))}, was taken for"
                " a header, but looks like the others; give --no-header if it is an edge, or else"
                " --header"
            )
    usable[0] = False
    if len(usable) > 1 and all(_RULE.fullmatch(cells.text(1)) for cells in (upper, lower)):
        usable[1] = False
        reading.remark("the rule under the header skipped")
    if count > 1 and not elsewhere:
        usable &= ~copies
        reading.remark(f"{counted(count - 1, 'repeated header')} skipped")
    return True


def _is_like_the_rest(cells: Cells) -> bool:
    """Whether the first value has no word of a header, and is written like some others."""
    first, *rest = cells.values[:500].to_pylist()
    words = [word.casefold() for word in _WORD.findall(first)]
    if re.fullmatch(r"[a-z]{1,4}id", first) or any(
        is_usual_name(w) or {w, w.removesuffix("s")} & _HEADER_WORDS for w in words
    ):
        return False

    def style(text: str) -> tuple[bool, ...]:
        return text.islower(), text.isupper(), any(map(str.isdigit, text)), "@" in text

    alike = [len(text) for text in rest if style(text) == style(first)]
    return 10 * len(alike) > len(rest) and min(alike) - 2 <= len(first) <= 2 * max(alike)


def _drop_sizes(rows: Rows, upper: Cells, lower: Cells, usable: Mask, reading: Reading) -> None:
    """Drop a first row that counts the vertices and the edges, and note one that may."""
    top, edges, options = [cell for cell in rows.top if cell], len(usable) - 1, reading.options
    if options.skip_rows is not None or options.header is False or edges < 4:
        return
    if len(top) not in (2, 3, 4) or not all(cell.isdecimal() and len(cell) < 19 for cell in top):
        return
    sizes = list(map(int, top))
    counts = [len(cells.values) - 1 for cells in (upper, lower)]
    covers = sizes[0] >= counts[0] and sizes[1] >= counts[1]
    if len(sizes) == 3 and covers and sizes[2] == edges and (rows.width == 2 or edges > 99):
        usable[0] = False
        reading.remark("the size line skipped (--skip-rows 0 keeps it)")
        return
    near = all(size - count in (0, 1) for size, count in zip(sizes, counts, strict=False))
    exact = (
        near
        and upper.text(1) in ("0", "1")
        and all(
            size == count + bool((cells.codes[1:] == 0).any())
            for size, count, cells in zip(sizes, counts, (upper, lower), strict=False)
        )
    )
    counts_edges = sizes[-1] == edges and max(sizes[:-1]) >= max(counts) and sizes[0] > 2
    if exact or counts_edges or (covers and len(sizes) != rows.width and sizes[0] > 2):
        reading.note(
            f"the first row, {' '.join(top)}, may give the graph's size, but was read as an edge;"
            " pass over it with --skip-rows 1, or keep it with --no-header"
        )

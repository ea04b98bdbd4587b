"""The stages of a reading, in turn: files, their rows, the edges among those, and doubts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from tiecore.core.errors import LimitError, ReadError
from tiecore.core.reading.edges.doubts import Told, doubts
from tiecore.core.reading.edges.selection import Selection
from tiecore.core.reading.file_rows import NoRowsError, Reading, Rows
from tiecore.core.reading.formats.detection import read_rows
from tiecore.core.reading.opening.archives import File, unpack
from tiecore.core.reading.opening.members import partitions
from tiecore.core.reading.opening.sources import Source, listing, load
from tiecore.core.reading.read_report import listed, shown
from tiecore.core.reading.table.heading import is_number


def read_source(source: Source, reading: Reading) -> Selection:
    """The source's rows, sorted out, with the notes on them in `reading`."""
    try:
        rows = _rows(_files(source, reading), reading)
        if len(rows.columns[0]) == 0:
            raise ReadError("it holds no edges")
        selection = Selection(rows, reading)
        selection.check()
    except ReadError as error:
        # What was doubtful on the way is likely to be the cause.
        raise ReadError("; note: ".join([str(error), *reading.notes])) from None
    note_doubts(selection)
    reading.refuse_notes_if_strict()
    return selection


def note_doubts(selection: Selection) -> None:
    rows, reading, options = selection.rows, selection.reading, selection.reading.options
    _note_broken_row(selection)
    filtered = selection.outside or selection.below_min
    upper, lower, _ = selection.ends_of(selection.labelled) if filtered else selection.ends
    told = Told(
        columns=options.columns is not None,
        layout=bool(options.layout or rows.fixed_names or reading.layout_noted),
        missing=bool(options.missing),
    )
    for note in doubts(upper, lower, selection.titles, rows.width, told):
        reading.note(note)
    last = upper.text(-1)
    if last.casefold() in ("total", "grand total") and not (told.missing or reading.notes):
        reading.note(
            f"its last row looks like a total, but was read as an edge; skip it with --missing"
            f" {shown(last)}, or give --missing '' if it is an edge"
        )
    if rows.first_row is not None and any(ord("\n") in cells.data() for cells in (upper, lower)):
        reading.remark("some labels hold line breaks")


def _note_broken_row(selection: Selection) -> None:
    """A row with too few fields, whose labels no whole row has, may be the end of another."""
    rows, short = selection.rows, dict(selection.rows.short)
    if not short or 3 * len(short) > len(selection.edges):
        return
    whole = selection.labelled.copy()
    whole[list(short)] = False
    upper, lower = selection.upper, selection.lower
    known_upper, known_lower = upper.used(whole)[upper.codes], lower.used(whole)[lower.codes]
    for row in (row for row in short if selection.edges[row] and not known_upper[row]):
        completes = rows.width > 3 and short.get(row - 1, 0) + short[row] == rows.width + 1
        numbered = is_number(upper.text(row)) and is_number(lower.text(row))
        misfit = is_number(upper.text(int(np.argmax(whole)))) > is_number(upper.text(row))
        if misfit or (not numbered and (completes or not known_lower[row])):
            selection.reading.note(
                f"{rows.place(row)} has too few fields ({short[row]} of {rows.width}), as if a line"
                " break had cut a row in two, but was read as an edge; join the two lines, or put"
                " quotes round the field"
            )
            return


def _files(source: Source, reading: Reading) -> Iterator[File]:
    for name, one in listing(source, reading):
        with _in_part(name):
            yield from unpack(File(name, load(one, reading)), reading)


@contextmanager
def _in_part(name: str) -> Iterator[None]:
    try:
        yield
    except (ReadError, LimitError) as error:
        if not name:
            raise
        raise (LimitError if isinstance(error, LimitError) else ReadError)(
            f"{name}: {error}"
        ) from None


def _rows(files: Iterator[File], reading: Reading) -> Rows:
    top = list(islice(files, 2))
    if len(top) == 1 and not partitions(top[0].name):
        return read_rows(top.pop().data, reading)

    from tiecore.core.reading.edges.joining import JoinedRows, Part, differs, titles

    options, count = reading.options, 0
    parts: list[Part] = []
    for name, data in chain(top, files):
        reading.part, reading.partitions = name, partitions(name)
        with _in_part(name):
            try:
                rows = read_rows(data, reading)
            except NoRowsError:
                continue
            if len(rows.columns[0]) == 0:
                continue
            if parts and options.columns is None and differs(rows, parts[0].rows):
                upper, lower = titles(parts[0].rows)
                try:
                    rows = read_rows(
                        data, replace(reading, options=replace(options, columns=(upper, lower)))
                    )
                except ReadError:
                    raise ReadError(
                        f"it has {listed(titles(rows))} where {parts[0].name} has"
                        f" {listed([upper, lower])}; join them by position with --columns 1,2"
                    ) from None
        reading.check((count := count + len(rows.columns[0])) - len(parts))
        parts.append(Part(name, rows, reading.partitions))
    reading.part = ""
    if not parts:
        raise NoRowsError
    return JoinedRows(parts, reading)

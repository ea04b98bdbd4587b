"""The stages of a reading, in turn: files, their rows, the edges among those, and doubts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice

from tiecore.core.errors import LimitError, ReadError
from tiecore.core.reading.edges.doubts import Told, doubts
from tiecore.core.reading.edges.row_doubts import note_broken_row, row_doubts
from tiecore.core.reading.edges.selection import Selection
from tiecore.core.reading.file_rows import NoRowsError, Reading, Rows
from tiecore.core.reading.formats.detection import read_rows
from tiecore.core.reading.opening.archives import File, unpack
from tiecore.core.reading.opening.members import partitions
from tiecore.core.reading.opening.sources import Source, listing, load
from tiecore.core.reading.read_report import listed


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
    note_broken_row(selection)
    filtered = selection.outside or selection.below_min
    upper, lower, _ = selection.ends_of(selection.labelled) if filtered else selection.ends
    told = Told(
        columns=options.columns is not None,
        layout=bool(options.layout or rows.fixed_names or reading.layout_noted),
        missing=bool(options.missing),
    )
    for note in doubts(upper, lower, selection.titles, rows.width, told):
        reading.note(note)
    if not reading.notes:
        for note in islice(row_doubts(selection, upper, lower, told), 1):
            reading.note(note)
    if rows.first_row is not None and any(ord("\n") in cells.data() for cells in (upper, lower)):
        reading.remark("some labels hold line breaks")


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

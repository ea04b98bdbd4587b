"""What was read, for the line on standard error."""

from collections.abc import Sequence
from dataclasses import dataclass

from tiecore.core.writing.escaping import printable

_LONGEST_NAME = 1024


@dataclass(frozen=True)
class ReadReport:
    """What the reader made of a file. `str` gives it as one line.

    Attributes:
        name: The file.
        format: Its format in words, such as "comma-separated text".
        columns: The upper and the lower layer's column, by name or else by position.
        header: Whether a row named the columns; `None` if the format leaves no doubt.
        edges: Distinct edges.
        repeats: Rows that repeated an edge.
        incomplete: Rows skipped for lack of a label, a time or a value for `min_value`.
        below_min: Rows left out by `min_value`.
        outside: Rows left out by `since` and `until`.
        remarks: Anything else that was guessed or skipped.
        notes: What is doubtful, each with its cause and its cure.
    """

    name: str
    format: str
    columns: tuple[str, str]
    header: bool | None
    edges: int
    repeats: int
    incomplete: int
    below_min: int = 0
    outside: int = 0
    remarks: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "; ".join(self.lines())

    def lines(self) -> list[str]:
        """What was read, and then each note."""
        shape = [self.format, "columns {} and {}".format(*self.columns)]
        if self.header is not None:
            shape.append("with a header" if self.header else "no header")
        counts = [
            counted(self.edges, "edge"),
            f"{counted(self.repeats, 'repeat')} merged",
            f"{counted(self.incomplete, 'incomplete row')} skipped",
        ]
        if self.below_min:
            counts.append(f"{counted(self.below_min, 'row')} below the minimum left out")
        if self.outside:
            counts.append(f"{counted(self.outside, 'row')} outside the period left out")
        parts = [", ".join(shape), ", ".join(counts), *self.remarks]
        first = printable(f"read {self.name}: {'; '.join(parts)}")
        return [first, *(f"note: {note}" for note in self.notes)]


@dataclass(frozen=True)
class FilterReport:
    """How many of a file's `rows` were `kept`, and what was `read`."""

    kept: int
    rows: int
    read: ReadReport


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shown(text: str, longest: int = 40) -> str:
    """A piece of a file, quoted and cut short for a message."""
    return repr(text if len(text) <= longest else f"{text[: longest - 3]}...")


def named(name: str) -> str:
    """The name of a file, a sheet or a column: whole, so that it can be pasted into an option."""
    return shown(name, _LONGEST_NAME)


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 12:,} more" if len(names) > 12 else ""
    return ", ".join(map(named, names[:12])) + more

"""What was read, for the line on standard error."""

from collections.abc import Sequence
from dataclasses import dataclass

from tiecore.core.writing.escaping import printable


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
        incomplete: Rows skipped for lack of a label or of the `min_value` column's value.
        below_min: Rows left out by `min_value`.
        notes: Anything else that was guessed or skipped.
    """

    name: str
    format: str
    columns: tuple[str, str]
    header: bool | None
    edges: int
    repeats: int
    incomplete: int
    below_min: int = 0
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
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
        parts = [", ".join(shape), ", ".join(counts), *self.notes]
        return printable(f"read {self.name}: {'; '.join(parts)}")


@dataclass(frozen=True)
class FilterReport:
    """How many of a file's `rows` were `kept`, and what was `read`."""

    kept: int
    rows: int
    read: ReadReport


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shown(text: str) -> str:
    """A piece of a file, quoted and cut short for a message."""
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 12:,} more" if len(names) > 12 else ""
    return ", ".join(map(shown, names[:12])) + more

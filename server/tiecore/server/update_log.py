"""The format of a graph's log of updates, as docs/server/data-folder.md describes it.

After its first line, the file has one line for each sync: a checksum, and as JSON the updates that
shared the sync. A line is on disk before the next is begun, so a crash can tear only the last.
"""

import contextlib
import json
import re
import zlib
from collections.abc import Iterator, Sequence
from typing import BinaryIO, NamedTuple

from tiecore.core.errors import StorageError

VERSION = 1
HEADER = b"tiecore-log %d\n" % VERSION

_HEADER = re.compile(rb"tiecore-log ([1-9][0-9]{0,8})\n")
# JSON escapes the quotes in a label, so no label can hold this.
_OPENING = b'{"after":'
_PREFIX_BYTES = len(b"89abcdef ")

Column = list[str] | list[int]


class Columns(NamedTuple):
    """The ends of an update's edges."""

    add_upper: Column
    add_lower: Column
    remove_upper: Column
    remove_lower: Column


class Record(NamedTuple):
    """One update, with the revision that it made."""

    revision: int
    columns: Columns


class Commit(NamedTuple):
    """One line: the updates that follow the revision `after`, and the bytes that it covers."""

    after: int
    records: list[Record]
    start: int
    end: int
    checksum: bytes


def encode_commit(after: int, records: Sequence[Record]) -> bytes:
    updates = [
        {"revision": revision, "add": ends[:2], "remove": ends[2:]} for revision, ends in records
    ]
    fields = {"after": after, "updates": updates}
    text = json.dumps(fields, ensure_ascii=False, separators=(",", ":")).encode()
    return b"%08x %b\n" % (zlib.crc32(text), text)


def read_commits(file: BinaryIO, start: int = 0) -> Iterator[Commit]:
    """The whole lines from the offset `start` on, up to a torn tail if there is one.

    Raises:
        StorageError: The file is damaged before its tail, or is of a newer format.
    """
    file.seek(start)
    if not start and not _read_header(file):
        return
    start = file.tell()
    while line := file.readline():
        text = line[_PREFIX_BYTES:-1]
        if line[:_PREFIX_BYTES] != b"%08x " % zlib.crc32(text) or not line.endswith(b"\n"):
            _check_is_tail(file, line, start)
            return
        yield Commit(*_decode(file, text, start), start, start + len(line), line[:_PREFIX_BYTES])
        start += len(line)


def damaged(path: object, how: str) -> StorageError:
    return StorageError(
        f"{path} is damaged: {how}; restore the graph's files from a backup, or upload it again"
    )


def _read_header(file: BinaryIO) -> bool:
    """Whether the header is there. It shares the first line's sync, so it can be torn too."""
    line = file.readline()
    if match := _HEADER.fullmatch(line):
        if int(match[1]) > VERSION:
            raise StorageError(
                f"{file.name} is of the newer format version {int(match[1])}, and this release"
                f" reads up to version {VERSION}; upgrade tiecore"
            )
        return True
    if not HEADER.startswith(line.partition(b"\0")[0]):
        raise damaged(file.name, "it does not start as a log does")
    _check_is_tail(file, line[len(HEADER) :] or line, 0)
    return False


def _check_is_tail(file: BinaryIO, line: bytes, start: int) -> None:
    """A bad line is torn if no other was begun after it. Damage may have joined the two."""
    # Without its end the line may be growing, and what follows it is then its own rest.
    later = file if line.endswith(b"\n") else ()
    if _OPENING in line[_PREFIX_BYTES + 1 :] or any(_OPENING in other for other in later):
        raise damaged(file.name, f"the line at byte {start} fails its checksum, and others follow")


def _decode(file: BinaryIO, text: bytes, start: int) -> tuple[int, list[Record]]:
    with contextlib.suppress(ValueError, TypeError, KeyError, RecursionError):
        fields = json.loads(text)
        after, updates = fields["after"], fields["updates"]
        records = [Record(one["revision"], Columns(*one["add"], *one["remove"])) for one in updates]
        revisions = [after, *(record.revision for record in records)]
        if all(type(one) is int for one in revisions) and revisions == sorted(set(revisions)):
            return after, records
    raise damaged(file.name, f"the line at byte {start} does not hold updates in rising order")

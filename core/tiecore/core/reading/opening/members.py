"""Which files of an archive or a folder hold the edges, going by their names."""

import re
from fnmatch import fnmatchcase
from urllib.parse import unquote

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Reading
from tiecore.core.reading.read_report import listed, named

# What file systems, Spark and Hadoop leave beside the data.
_HIDDEN = re.compile(
    r"(?i)(^|/)(\.[^./]|thumbs\.db|desktop\.ini|~\$|__MACOSX/"
    r"|_(SUCCESS|started|committed|temporary|(common_|spark_)?metadata|delta_log|logs/))"
)
# What travels with a data file, KONECT's descriptions included.
_DESCRIPTION = re.compile(r"(?i)(^|/)(readme|licen[cs]e|citation|meta\.|ent\.)|\.(md|pdf)$")
_SURE_DESCRIPTION = re.compile(
    r"(?i)(^|/)((readme|licen[cs]e|citation)(\.[^/]*)?|(meta|ent|rel)\.[^/]*)$|\.(md|pdf)$"
)
_TABLE = re.compile(r"(?i)\.(csv|tsv|parquet|feather|jsonl?|xlsx|mtx|dat)(\.(gz|bz2|xz|zst))?$")
_PART = re.compile(r"(^|/)(part[-.](\w-)?\d+[^/]*|\d{6}_\d+[^/]*)$|(^|/)[^/=]+=[^/]*/")
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


def choose_members(names: list[str], holder: str, reading: Reading) -> list[str]:
    """The one file to read, or the parts of one table. `holder` is "archive" or "folder"."""
    if not names:
        raise ReadError(f"the {holder} holds no files")
    visible = [name for name in names if not _HIDDEN.search(name)] or names
    if any(re.search(r"(^|/)_delta_log/", name) for name in names):
        reading.note(
            "a Delta table keeps deleted rows in old files, and all files were read; export the"
            " table as plain Parquet"
        )
    if reading.options.member is not None:
        found = _asked_for(reading.options.member, names, visible, holder)
    else:
        found = _data_files(visible, holder, reading)
    if len(found) == 1:
        reading.remark(f"{named(found[0])} taken from the {holder}")
    return sorted(found)


def partitions(name: str) -> dict[str, str]:
    """The columns that Hive and Spark write into a path, as in `day=2024-03-01/part-0`."""
    pairs = (folder.partition("=") for folder in name.split("/")[:-1])
    return {
        unquote(key): "" if value == _HIVE_NULL else unquote(value)
        for key, equals, value in pairs
        if key and equals
    }


def _asked_for(wanted: str, names: list[str], visible: list[str], holder: str) -> list[str]:
    found = [n for n in names if n == wanted] or [n for n in names if n.endswith(f"/{wanted}")]
    if len(found) > 1:
        raise ReadError(f"the {holder} holds {listed(found)}; choose one with --member")
    folder = f"{wanted.rstrip('/')}/*"
    patterns = (wanted, f"*/{wanted}", folder, f"*/{folder}")
    found = found or [n for n in visible if any(fnmatchcase(n, p) for p in patterns)]
    # The name may be meant for an archive inside this one.
    if not found and len(visible) > 1:
        raise ReadError(f"the {holder} has no file {named(wanted)}; it holds {listed(visible)}")
    return found or visible


def _data_files(names: list[str], holder: str, reading: Reading) -> list[str]:
    found = [name for name in names if not _DESCRIPTION.search(name)] or names
    found = [name for name in found if re.search(r"(^|/)out\.[^/]*$", name)] or found
    if len(found) > 1 and not _are_parts(found):
        raise ReadError(
            f"the {holder} holds {listed(found)}; choose one with --member, or several that make"
            " one graph with a pattern, as in --member '*.csv'"
        )
    passed_over = [
        name
        for name in sorted(set(names) - set(found))
        if _TABLE.search(name) or not _SURE_DESCRIPTION.search(name)
    ]
    if passed_over:
        reading.note(
            f"{named(found[0])} was read, but the {holder} also holds {listed(passed_over)};"
            " choose with --member"
        )
    return found


def _are_parts(names: list[str]) -> bool:
    """Whether the files are named as a cluster names the pieces of one table."""
    tables = {re.sub(r"(^|/)[^/=]+=.*|(^|/)[^/]*$", "", name) for name in names}
    return len(tables) == 1 and all(map(_PART.search, names))

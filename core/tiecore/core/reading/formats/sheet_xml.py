"""What openpyxl's streaming reader does not tell or cannot open, found in a workbook's XML."""

import io
import re
import zipfile
from collections import defaultdict

from openpyxl.utils.cell import column_index_from_string

_STRICT = b"http://purl.oclc.org/ooxml/"
_NAMESPACE = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})""")
_FORMULA = re.compile(
    rb"""<(?:\w++:)?c\s([^<>]*+)>\s*+<(?:\w++:)?f\b[^<>]*+>(?:[^<]*+</(?:\w++:)?f>)?\s*+"""
    rb"(?:<(?:\w++:)?v>([^<]*+))?"
)
_COLUMN = re.compile(rb"""\br=["']([A-Z]{1,3})\d""")


def transitional(data: bytes) -> bytes:
    """A Strict Open XML workbook with the usual namespaces, and any other as it is."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "_rels/.rels" not in archive.namelist() or _STRICT not in archive.read("_rels/.rels"):
            return data
        output = io.BytesIO()
        with zipfile.ZipFile(output, "w") as copy:
            for name in dict.fromkeys(archive.namelist()):
                usual = rb"http://schemas.openxmlformats.org/\1/2006/"
                copy.writestr(name, _NAMESPACE.sub(usual, archive.read(name)))
    return output.getvalue()


def merged_cells(xml: bytes) -> dict[int, list[tuple[int, int]]]:
    """For each row in which cells are merged downwards, their columns, from 0, and last rows."""
    found = defaultdict(list)
    for column, first, last in _MERGED.findall(xml, max(xml.find(b"mergeCells"), 0)):
        if int(last) > int(first):
            found[int(first)].append((column_index_from_string(column.decode()) - 1, int(last)))
    return found


def uncalculated(xml: bytes) -> set[int]:
    """The columns, from 0, with a formula that has no result, or only with the stand-in 0."""
    results = defaultdict(set)
    for match in _FORMULA.finditer(xml) if re.search(rb"[<:]f[ >]", xml) else ():
        if column := _COLUMN.search(match[1]):
            is_text = b'"str"' in match[1]
            result = "zero" if match[2] == b"0" else "some" if match[2] or is_text else "none"
            results[column_index_from_string(column[1].decode()) - 1].add(result)
    return {column for column, found in results.items() if "none" in found or found == {"zero"}}

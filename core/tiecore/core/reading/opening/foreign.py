"""Formats that are not read, but known, so that a refusal can name them and the way out."""

import re

from tiecore.core.errors import ReadError

_AS_CSV = "save its table as CSV or Parquet"


def _by_networkx(reader: str) -> str:
    return f"load it with networkx.{reader}, and pass that to Graph.from_networkx"


def _by_pandas(reader: str) -> str:
    return f"convert it with pandas.{reader}(FILE).to_parquet(NEW_FILE)"


# ORC is left to the user, since its reader opens the time zone files that the data names.
_BINARY = {
    rb"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as xlsx or CSV",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive; unpack it first",
    rb"\xff\x06\x00\x00sNaPpY|\x1f\x9d|\x89LZO": "packed with Snappy, compress or LZO; unpack it",
    rb"%PDF-\d": "a PDF; export the table as CSV",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": f"a picture; {_AS_CSV}",
    rb"ORC[\x00-\x08\x0a-\x1f]|(?s:ORC.{0,200}\x00)": f"an ORC file; {_by_pandas('read_orc')}",
    rb"Obj\x01": "an Avro file; convert it with polars.read_avro(FILE).write_parquet(NEW_FILE)",
    rb"SEQ[\x04-\x06]": f"a Hadoop sequence file; {_AS_CSV}",
    rb"FEA1\x00": f"a Feather file of version 1; {_by_pandas('read_feather')}",
    rb"SQLite format 3\x00": (
        'an SQLite database; pipe in `sqlite3 -csv -header FILE "SELECT a, b FROM t"`'
    ),
    rb"(?s).{8}DUCK.\x00": "a DuckDB database; export a table with COPY t TO 'edges.parquet'",
    rb"PGDMP\x01|\x00\x01\x00\x00Standard (?:Jet|ACE)": f"a PostgreSQL or Access file; {_AS_CSV}",
    rb"\x93NUMPY": (
        "a NumPy array (npy); pass numpy.load(FILE) to Graph.from_matrix, or its two columns to"
        " Graph.from_edges"
    ),
    rb"\x80[\x02-\x05]|\((?:lp|dp)\d\n|c(?:copy_reg|numpy\.core\.multiarray)\n|[\]}]q[\x00\x01]": (
        "a Python pickle, which is never loaded, as it can run any code; if you trust it, load it"
        " in Python and pass the data to Graph.from_frame or Graph.from_edges"
    ),
    rb"MATLAB \d\.\d MAT": "a MATLAB file; pass a matrix of scipy.io.loadmat to Graph.from_matrix",
    rb"\x89HDF\r\n": f"an HDF5 file; {_by_pandas('read_hdf')}",
    rb"RD[XA][23]\n|X\n\x00\x00\x00[\x02\x03]": "R data (RDS or RData); save it with write.csv",
    rb"<stata_dta>|[q-s][\x01\x02]\x01\x00": f"a Stata file; {_by_pandas('read_stata')}",
    rb"\$FL[23]@": f"an SPSS file; {_by_pandas('read_spss')}",
    rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": f"a SAS file; {_by_pandas('read_sas')}",
}
_ZIPPED = {
    r"\.npy$": (
        "NumPy arrays (npz); pass scipy.sparse.load_npz(FILE) to Graph.from_matrix, or two arrays"
        " of numpy.load(FILE) to Graph.from_edges"
    ),
    r"(^|/)data\.pkl$": "a PyTorch pickle, which is never loaded; save its edges as CSV",
    r"^META-INF/manifest\.xml$": "an OpenDocument file (ods); save it as xlsx or CSV",
    r"^xl/workbook\.bin$": "a binary workbook (xlsb); save it as xlsx or CSV",
    r"^(word|ppt)/.*\.xml$": f"a Word or PowerPoint document; {_AS_CSV}",
    r"^Index/.*\.iwa$": "a Numbers document; export it as xlsx or CSV",
}
_REMARKS = rb"(?:\s++|%b[^\r\n]*+)*+"
_XML = rb"(?is)\s*+(?=<).{0,2000}?<"
_PYTHON_VALUE = rb"""(?:u?'[^'\r\n]*+'|"[^"\r\n]*+"|-?[\d.]++|np\.\w++\([^)\r\n]*+\))"""
_FEATURES = rb"[-+]?[\d.,]++(?:[ \t]++qid:\d++)?(?:[ \t]++\d++:[-+\d.eE]++)"
_TEXT = {
    _XML + rb"graphml\b": f"GraphML; {_by_networkx('read_graphml')}",
    _XML + rb"gexf\b": f"GEXF; {_by_networkx('read_gexf')}",
    rb"(?i)\s*+<(?:\?xml|!doctype|html|table)\b": (
        "XML or a web page, not a table; if it was downloaded, fetch the raw file"
    ),
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
    _REMARKS % rb"(?:#|Creator\b|Version\b)" + rb"graph\s*+\[\s*+\w++\s": (
        f"GML; {_by_networkx('read_gml')}"
    ),
    _REMARKS % rb"(?:#|//)" + rb'(?:strict\s++)?(?:di)?graph(?:\s++(?:\w++|"[^"]*+"))?\s*+\{': (
        f"Graphviz DOT; {_by_networkx('nx_pydot.read_dot')}"
    ),
    rb"(?i)\s*+dl[\s,]++(?:(?:n[rcm]?|format)\s*+=|n[rc]?\s++\d++[\s,]++(?:nc|format|data|lab))": (
        "UCINET DL; pass over the lines down to `data:` with --skip-rows, and give --layout if an"
        " edge is not a row"
    ),
    rb"(?i)" + _REMARKS % rb"%" + rb"@relation\s[^@]*+@attribute\s": (
        "Weka's ARFF; pass over the lines down to @DATA with --skip-rows"
    ),
    rb"(?i)\s*+(?:nodedef>|\*node data\b)": "GDF or VNA; export its edge table as CSV",
    _REMARKS % rb"c\b" + rb"p[ \t]++[a-z]++[ \t]++\d++[ \t]++\d++\s++[acen]\s": (
        "DIMACS; pass over its top with --skip-rows, and give --columns 2,3"
    ),
    rb"(?i)"
    + _REMARKS % rb"(?:--|/\*|SET |PRAGMA |BEGIN[ ;])"
    + rb"(?:(?:CREATE|DROP) TABLE|INSERT INTO) [^\r\n]*[(;]": (
        f"an SQL dump; load it into its database, and {_AS_CSV}"
    ),
    rb"(?:\s*+(?:#|//|```)[^\r\n]*+)++\s*+\[?\s*+\{\s*+\"[^\"]*+\"\s*+:": (
        "JSON under a comment, which JSON cannot have; remove the lines above it"
    ),
    rb"\s*+@prefix\s++\w*+:\s*+<": f"RDF Turtle; query it with rdflib, and {_AS_CSV}",
    rb"\s*+(?:\[\s*+)?(?:\{\s*+(?:u?'[^'\r\n]*+'|\d++)\s*+:|Row\(\w++=|\[\s*+u?'[^'\r\n]*+'\s*+,"
    + rb"|\(\s*+%b\s*+,\s*+(?:%b|[\[{])[^\r\n]*\)[\],]?[ \t]*+(?![^\r\n]))"
    % (_PYTHON_VALUE, _PYTHON_VALUE): (
        "printed Python (tuples, lists or dicts); parse it with ast.literal_eval and pass the"
        " pairs to Graph.from_edges, or write it with the json or csv module"
    ),
    _REMARKS % rb"#"
    + rb"(?=%b{2})(?:%b*+[ \t]*+(?:#[^\r\n]*+)?(?:[\r\n]++|\Z)){2}" % (_FEATURES, _FEATURES): (
        "index:value pairs, as libSVM and libFM write them; load it with"
        " sklearn.datasets.load_svmlight_file, and pass the matrix, or its users' and items'"
        " indexes, to Graph.from_matrix or Graph.from_edges"
    ),
    rb"\s*+(?:\d++:[,;\t]*+[\r\n]++\d++[^:\r\n][^\r\n]*+[\r\n]"
    rb"|[^\s,:]++:[\r\n]++(?:[^\r\n]*[^:\r\n][\r\n]++)++[^\s,:]++:[\r\n])": (
        "in blocks under headings such as `417:`, like the Netflix Prize data; put each block's"
        ' heading before its rows: awk \'/:$/ {h = substr($0, 1, length - 1); next} {print h ","'
        " $0}' FILE"
    ),
}


def refuse_binary(data: bytes) -> None:
    _refuse(_BINARY, data[:256], "")


def refuse_text(data: bytes) -> None:
    _refuse(_TEXT, data[: 1 << 14], " (--input-format text reads it as a table all the same)")


def refuse_zipped(names: list[str]) -> None:
    """Refuse a zip archive that is a document."""
    for mark, what in _ZIPPED.items():
        if (all if "npy" in mark else any)(re.search(mark, name) for name in names or [""]):
            raise ReadError(f"it is {what}")


def _refuse(marks: dict[bytes, str], top: bytes, more: str) -> None:
    for mark, what in marks.items():
        if re.match(mark, top):
            raise ReadError(f"it is {what}{more}")

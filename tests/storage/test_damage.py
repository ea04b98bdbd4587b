import random
import struct
import zlib

import numpy as np
import pytest

import tiecore
from tests.graphs import random_queries
from tests.storage.files import EDGES, assert_exact, full_graph, rewrite
from tiecore.core.parameters import METHODS


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "whole"
    full_graph().save(path)
    return path.read_bytes()


@pytest.fixture
def path(tmp_path, data):
    (tmp_path / "graph.tiecore").write_bytes(data)
    return tmp_path / "graph.tiecore"


def assert_refused(path, content, match=r"graph\.tiecore"):
    path.write_bytes(content)
    for mapped in (False, True):
        with pytest.raises(tiecore.StorageError, match=match):
            tiecore.load(path, mapped=mapped)
    assert path.read_bytes() == content


def flipped(data, bit):
    changed = bytearray(data)
    changed[bit // 8] ^= 1 << bit % 8
    return bytes(changed)


def checksummed(body):
    return body + struct.pack("<I", zlib.crc32(body))


def use_if_it_loads(path):
    """Returns whether it loaded. Its answers may be wrong, but its vertices must exist."""
    try:
        graph = tiecore.load(path)
    except tiecore.StorageError:
        return False
    for method in METHODS:
        for query in random_queries(3, 6):
            try:
                core = graph.query(*query, method)
            except tiecore.MissingIndexError:
                break
            assert len(set(core.upper.ids)) == len(core.upper.tolist())
            assert len(set(core.lower.ids)) == len(core.lower.tolist())
            assert core.edge_count <= graph.edge_count
    return True


def test_a_file_cut_anywhere_is_refused(path, data):
    for size in (*range(70), *range(70, len(data), 61), *range(len(data) - 8, len(data))):
        assert_refused(path, data[:size])
    assert_refused(path, data + b"\0")


def test_any_flipped_bit_is_refused(path, data):
    bits = 8 * len(data)
    for bit in (*range(128), *random.Random(0).sample(range(bits), 500), *range(bits - 32, bits)):
        assert_refused(path, flipped(data, bit))


def test_a_newer_format_is_named(path, data):
    newer = checksummed(data[:8] + struct.pack("<I", 2) + data[12:-4])
    assert_refused(path, newer, "newer format version 2.*upgrade")


def test_a_file_of_edges_is_pointed_to_read(path):
    assert_refused(path, b"ann,jam\n", r"not a saved graph.*tiecore\.read")


def test_flipped_bits_under_a_right_checksum_crash_nothing(path, data):
    loaded = 0
    for bit in random.Random(1).sample(range(8 * (len(data) - 4)), 600):
        path.write_bytes(checksummed(flipped(data[:-4], bit)))
        loaded += use_if_it_loads(path)
    assert 0 < loaded < 300


def test_wrong_numbers_under_a_right_checksum_crash_nothing(path, data):
    rng = random.Random(2)

    def change(_, arrays):
        array = arrays[rng.choice(sorted(arrays))].reshape(-1)
        choices = (-1, 0, 1, 2**31 - 1, -(2**31), 2**62, rng.choice(array), rng.choice(array) + 1.0)
        array[rng.randrange(len(array))] = np.array(int(rng.choice(choices))).astype(array.dtype)

    loaded = 0
    for _ in range(400):
        path.write_bytes(data)
        rewrite(path, change)
        loaded += use_if_it_loads(path)
    assert 0 < loaded < 200


RESHAPINGS = {
    "missing": None,
    "shorter": lambda array: array[:-1],
    "of another type": lambda array: array.astype(np.float32),
    "of another rank": lambda array: array.reshape(-1) if array.ndim == 2 else array[:, None],
}


@pytest.mark.parametrize("how", RESHAPINGS)
def test_each_array_must_have_its_shape_and_type(path, data, how):
    names = []
    rewrite(path, lambda _, arrays: names.extend(arrays))
    for name in names:
        if (name, how) == ("rows.empty_from", "shorter"):
            continue  # That may be a partial index.

        def change(_, arrays, name=name):
            array = arrays.pop(name)
            if RESHAPINGS[how]:
                arrays[name] = RESHAPINGS[how](array)

        path.write_bytes(data)
        rewrite(path, change)
        assert_refused(path, path.read_bytes(), "damaged")


@pytest.mark.parametrize(
    ("name", "at", "value", "complaint"),
    [
        ("upper.text", 0, 0xFF, "UTF-8"),
        ("upper.offsets", 1, 10**6, "offsets"),
        ("graph.start", 1, -1, "graph.start"),
        ("graph.to", 0, 0, "bipartite"),
        ("graph.to", slice(None), lambda to: to[::-1], "bipartite"),
        ("skeleton.class_of", 0, 10**6, "class_of"),
        ("skeleton.weight", 0, 9, "members"),
        ("skeleton.is_upper", 0, 2, "members"),
        ("skeleton.support", 0, 0, "support"),
        ("skeleton.support", 0, lambda support: support[0] + 1, "two arcs"),
        ("rows.members", slice(None), 0, "malformed"),
        ("rows.members", 0, 60_000, "members"),
        ("rows.values", slice(None), 1, "malformed"),
        ("rows.nodes", (0, 1), 10**6, "malformed"),
        ("rows.starts", 1, 10**6, "malformed"),
        ("rows.table", (1, 2), 1, "overlap"),
        ("rows.empty_from", (0, 0), 0, "empty_from"),
        ("degrees.table", (0, 2), 2, "single row"),
        ("chooser.hidden", (0, 0), np.nan, "weights"),
    ],
)
def test_each_rule_of_the_format_is_checked(path, name, at, value, complaint):
    def change(_, arrays):
        arrays[name][at] = value(arrays[name].copy()) if callable(value) else value

    rewrite(path, change)
    assert_refused(path, path.read_bytes(), complaint)


@pytest.mark.parametrize(
    "entry",
    [
        {"upper": "float"},
        {"lower": []},
        {"build_seconds": None},
        {"build_seconds": {"other": 1.0}},
        {"build_seconds": {"total": "long"}},
    ],
)
def test_the_manifest_is_checked(path, entry):
    rewrite(path, lambda manifest, _: manifest.update(entry))
    assert_refused(path, path.read_bytes(), "damaged")


def test_unknown_arrays_and_keys_are_passed_over(path):
    def add(manifest, arrays):
        manifest["later"], arrays["later.array"] = "key", np.arange(5)

    rewrite(path, add)
    assert_exact(tiecore.load(path), EDGES)

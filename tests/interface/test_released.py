"""What has been released stays. `buf breaking` does the same for the protos."""

import json
from collections import Counter
from pathlib import Path

import pytest

from tests.interface.surface import surface

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text(encoding="utf-8"))


def breaks(old, new):
    """What a program written against `old` would miss in `new`."""
    for part, was in old.items():
        now = new[part]
        if part in ("positional", "fields"):
            yield from (one for at, one in enumerate(was) if now[at : at + 1] != [one])
        elif part == "required":
            yield from Counter(now) - Counter(was)
        else:  # A flag that takes any value still takes each of its old choices.
            yield from (one for one in was if not {one, one.split()[0] + " …"} & set(now))
        if part in ("positional", "keyword"):
            yield from (one for one in now if one not in was and "=" not in one and "*" not in one)


def test_nothing_released_is_lost():
    present = surface()
    assert RELEASED.keys() <= present.keys()
    broken = {name: list(breaks(old, present[name])) for name, old in RELEASED.items()}
    assert {name: lost for name, lost in broken.items() if lost} == {}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ({"positional": ["a", "b"]}, {"positional": ["b", "a"]}),
        ({"positional": ["a"]}, {"positional": ["a", "b"]}),
        ({"keyword": ["top=10"]}, {"keyword": ["top=5"]}),
        ({"members": ["edges"]}, {"members": []}),
        ({"flags": ["--format csv"]}, {"flags": ["--format json"]}),
        ({"required": []}, {"required": ["--size"]}),
    ],
)
def test_a_break_is_noticed(old, new):
    assert list(breaks(old, new))
    assert not list(breaks(old, old))

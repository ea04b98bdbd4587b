import doctest
import re
import shlex
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(autouse=True)
def among_the_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(DOCS / "examples")


@pytest.mark.parametrize("page", ["start/tutorial.md", "guides/insight.md"])
def test_the_python_runs_as_shown(page):
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    outcome = doctest.testfile(str(DOCS / page), False, optionflags=flags, encoding="utf-8")
    assert (outcome.failed, outcome.attempted > 5) == (0, True)


def test_the_commands_run(cli):
    from synthetic_orders import write_orders

    write_orders("orders.csv")
    commands = re.findall(
        r"^tiecore (.*)", (DOCS / "start/tutorial.md").read_text("utf-8"), re.MULTILINE
    )
    assert [cli(*shlex.split(command)).status for command in commands] == [0] * 4
    assert Path("ring.png").read_bytes().startswith(b"\x89PNG")

"""The commands of the tutorial and of the guide to groups. `test_docs.py` runs their Python."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture
def run_commands(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(DOCS / "examples")

    def run(page):
        commands = re.findall(r"^tiecore (groups .*)", (DOCS / page).read_text("utf-8"), re.M)
        assert {cli(*shlex.split(command, comments=True)).status for command in commands} == {0}
        return Path("groups.html").read_text("utf-8")

    return run


def test_the_guides_commands_run(run_commands):
    from synthetic_orders import write_orders

    ring = write_orders("orders.csv")
    assert ring <= set(re.findall(r"c\d{4}", run_commands("guides/groups.md")))


def test_the_tutorials_page_has_the_product_families(run_commands, data_dir):
    shutil.copy(data_dir / "retail.parquet", ".")
    page = run_commands("start/tutorial.md")
    assert [name for name in ("DOOR SIGN", "HERB MARKER", "TEACUP") if name not in page] == []

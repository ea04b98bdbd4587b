"""The examples in the manual and the docstrings run, and the references leave nothing out.

`mkdocs build` checks the links.
"""

import contextlib
import doctest
import importlib
import inspect
import re
import shutil
from pathlib import Path

import pytest

import tiecore
from tiecore.cli import COMMANDS
from tiecore.server.running import Server
from tiecore.server.settings import Settings

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"


def examples():
    for page in [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]:
        name = page.relative_to(ROOT).as_posix()
        yield doctest.DocTestParser().get_doctest(page.read_text("utf-8"), {}, name, str(page), 0)
    for folder in (ROOT / "core", ROOT / "clients/python"):
        for path in sorted(folder.glob("tiecore/**/*.py")):
            if ">>>" in path.read_text("utf-8"):
                name = ".".join(path.relative_to(folder).with_suffix("").parts)
                module = importlib.import_module(name.removesuffix(".__init__"))
                yield from doctest.DocTestFinder().find(module, extraglobs={"tiecore": tiecore})


@pytest.mark.parametrize("test", [t for t in examples() if t.examples], ids=lambda t: t.name)
def test_examples_run_as_shown(test, tmp_path, monkeypatch, request):
    source = "".join(example.source for example in test.examples)
    if "retail.parquet" in source:
        shutil.copy(request.getfixturevalue("data_dir") / "retail.parquet", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(DOCS / "examples")
    with contextlib.ExitStack() as stack:
        if re.search(r"\baddress\b", source):
            test.globs["address"] = stack.enter_context(Server(Settings("127.0.0.1:0"))).address
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert not doctest.DocTestRunner(verbose=False, optionflags=flags).run(test).failed


def test_the_python_reference_has_every_public_name():
    page = (DOCS / "reference/python.md").read_text("utf-8")
    assert sorted(re.findall(r"^::: tiecore\.(\w+)", page, re.MULTILINE)) == dir(tiecore)


def test_the_command_reference_has_every_command():
    page = (DOCS / "reference/commands.md").read_text("utf-8")
    assert set(COMMANDS) - set(re.findall(r"`(\w+)[ `]", page)) == set()


def public_callables():
    """Each exported function and class, and each method that tiecore gives those classes."""
    found = {}
    for exported in (getattr(tiecore, name) for name in dir(tiecore)):
        members = (
            inspect.getmembers(exported, inspect.isroutine) if inspect.isclass(exported) else []
        )
        for name, member in [("", exported), *members]:
            own = callable(member) and (getattr(member, "__module__", "") or "").startswith(
                "tiecore."
            )
            if own and not name.startswith("_"):
                found[member.__qualname__] = member
    return found


def gaps(member):
    text = inspect.getdoc(member) or ""
    if inspect.isclass(member):
        needed = ["" if issubclass(member, Exception) else ">>>"]
    else:
        signature = inspect.signature(member)
        names = [name for name in signature.parameters if name != "self"]
        needed = [">>>", *(f"{name}:" for name in names)]
    return [part for part in needed if part not in text] if text else ["a docstring"]


def test_public_docstrings_have_their_arguments_and_an_example():
    missing = {name: gaps(member) for name, member in public_callables().items()}
    assert "Graph" in missing
    assert {name: parts for name, parts in missing.items() if parts} == {}

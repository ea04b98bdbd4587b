"""Runs clients/conformance/cases against real servers, with TLS and tokens.

Only Python takes part, unless TIECORE_LANGUAGES names others, which must have been built.
Their examples run in TIECORE_PROJECT, if that names a project made from a packed package.
"""

import contextlib
import json
import os
import secrets
import shutil
import subprocess
import sys

import pytest

from tests.conformance.cases import CASES, CLIENTS, expand, judge
from tests.conformance.python_driver import PythonDriver
from tests.conformance.relay import Relay
from tests.server.test_access import self_signed
from tests.servers import ServerProcess

_CLASSES = os.pathsep.join(["target/classes", "target/test-classes", "target/dependency/*"])
_JAVA = ["java", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", _CLASSES]
DRIVERS = {
    "go": ["bin/conformance"],
    "typescript": ["node", "dist/conformance/driver.js"],
    "java": [*_JAVA, "io.tiecore.ConformanceDriver"],
}
EXAMPLES = {
    "python": [sys.executable, "example/main.py"],
    "go": ["bin/example"],
    "typescript": ["node", "dist/example/main.js"],
    "java": [*_JAVA, "example/Example.java"],
}
LANGUAGES = os.environ.get("TIECORE_LANGUAGES", "python").split(",")
_DEFAULTS = {"request": {}, "text": "", "cancel": False, "breakOff": False, "timeoutMillis": 60_000}


@pytest.fixture(scope="module", params=LANGUAGES)
def language(request):
    return request.param


@pytest.fixture(scope="module")
def roles(language, tmp_path_factory):
    """The ways to connect that a step can name with "as", on new servers for each language."""
    folder = tmp_path_factory.mktemp(language)
    (cert, key), (other, _) = self_signed(folder, "server"), self_signed(folder, "other")
    tokens = {f"TIECORE_{role}_TOKEN": secrets.token_hex(16) for role in ("ADMIN", "READ")}
    tls, data = ("--tls-cert", cert, "--tls-key", key), folder / "data"
    with (
        ServerProcess(folder / "main.log", *tls, env=tokens) as main,
        ServerProcess(folder / "lost.log", *tls, "--data-dir", data, env=tokens) as lost,
    ):
        shutil.rmtree(data)
        admin = {"address": main.address, "ca": str(cert), "token": tokens["TIECORE_ADMIN_TOKEN"]}
        yield {
            "admin": admin,
            "reader": {**admin, "token": tokens["TIECORE_READ_TOKEN"]},
            "no token": {**admin, "token": ""},
            "wrong token": {**admin, "token": secrets.token_hex(16)},
            "untrimmed token": {**admin, "token": admin["token"] + "\n"},
            "other authority": {**admin, "ca": str(other)},
            "lost folder": {**admin, "address": lost.address},
        }


@pytest.fixture(scope="module")
def driver(language):
    """A function from a step to its outcome."""
    if language == "python":
        with contextlib.closing(PythonDriver()) as in_process:
            yield in_process
        return
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(DRIVERS[language], cwd=CLIENTS / language, **pipes) as process:

        def perform(step):
            print(json.dumps(step), file=process.stdin, flush=True)
            line = process.stdout.readline()
            assert line, f"the {language} driver has ended"
            return json.loads(line)

        try:
            yield perform
            process.stdin.close()
            assert process.wait(30) == 0  # A call or a channel left open would keep Node alive.
        finally:
            process.kill()


@pytest.fixture
def relay(roles):
    with Relay(roles["admin"]["address"]) as running:
        yield running


@pytest.mark.parametrize("case", CASES)
def test_case(case, language, driver, roles, relay, tmp_path):
    roles = {**roles, "relayed": {**roles["admin"], "address": relay.address}}
    revision = None
    for written in CASES[case]:
        if language not in written.get("only", [language]) or language in written.get("except", ()):
            continue
        step = expand(written, revision)
        sent = {name: step.get(name, default) for name, default in _DEFAULTS.items()}
        sent["files"] = [
            _write(tmp_path / name, text) for name, text in step.get("files", {}).items()
        ]
        relay.cut(step.get("cuts", 0), step.get("cutAfterBytes", 2_000_000))
        if "relay" in step:
            relay.turn(step["relay"])
        outcome = driver({"call": step["call"], **sent, **roles[step.get("as", "admin")]})
        result = judge(step, outcome)
        if "cuts" in step:  # A repeat can fall on the dying connection, and so meet no cut.
            spare = step["cuts"] - 1 if "code" in step else 0
            assert relay.cuts.left <= spare, "the call met too few cuts"
        if step.get("remember"):
            revision = int(result.get("summary", result.get("graph", result))["revision"])


def _write(path, text):
    path.write_text(text, encoding="utf-8")
    return str(path)


def test_example(language, roles):
    admin = roles["admin"]
    names = {"TIECORE_SERVER": "address", "TIECORE_TOKEN": "token", "TIECORE_TLS_CA": "ca"}
    env = {**os.environ, **{name: admin[part] for name, part in names.items()}}
    project = os.environ.get("TIECORE_PROJECT", CLIENTS / language)
    printed = subprocess.check_output(
        EXAMPLES[language], cwd=project, env=env, text=True, timeout=120
    )
    found = [sorted(line.split()) for line in printed.splitlines()]
    assert found[:2] == [["ann", "bob", "customers:"], ["jam", "products:", "tea"]]
    assert language == "python" or found[2:] == [["cy", "joined:"]]

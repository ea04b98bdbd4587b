"""Runs clients/conformance/cases.json against real servers, with TLS and tokens.

Only Python takes part, unless TIECORE_LANGUAGES names others, which must have been built.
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
from tests.server.test_access import self_signed
from tests.servers import ServerProcess

_CLASSES = os.pathsep.join(["target/classes", "target/test-classes", "target/dependency/*"])
_JAVA = ["java", "-XX:TieredStopAtLevel=1", "-cp", _CLASSES]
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


@pytest.mark.parametrize("case", CASES)
def test_case(case, driver, roles):
    revision = None
    for step in expand(CASES[case]):
        sent = {name: step.get(name, default) for name, default in _DEFAULTS.items()}
        if step.get("sameRevision"):
            sent["request"] = {**sent["request"], "revision": revision}
        outcome = driver({"call": step["call"], **sent, **roles[step.get("as", "admin")]})
        if (result := judge(step, outcome)) and "summary" in result:
            revision = result["summary"]["revision"]


def test_example(language, roles):
    admin = roles["admin"]
    names = {"TIECORE_SERVER": "address", "TIECORE_TOKEN": "token", "TIECORE_TLS_CA": "ca"}
    env = {**os.environ, **{name: admin[part] for name, part in names.items()}}
    printed = subprocess.check_output(
        EXAMPLES[language], cwd=CLIENTS / language, env=env, text=True, timeout=120
    )
    found = [sorted(line.split()) for line in printed.splitlines()]
    assert found == [["ann", "bob", "customers:"], ["jam", "products:", "tea"]]

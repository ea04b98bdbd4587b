"""Completion, as a real bash asks for it."""

import os
import shutil
import subprocess
import sys
import sysconfig

import pytest

from tiecore.cli import COMMANDS

ASK = """
eval "$(tiecore completion bash)"
COMP_LINE=$1 COMP_POINT=${#1} COMP_TYPE=9
read -a registered < <(complete -p tiecore)
"${registered[-2]}" tiecore 2>/dev/null
printf '%s\\n' "${COMPREPLY[@]}"
"""


@pytest.mark.skipif(sys.platform == "win32" or not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("tiecore ", set(COMMANDS)),
        ("tiecore qu", {"query"}),
        ("tiecore query orders.csv --meth", {"--method"}),
        ("tiecore query orders.csv --method alpha", {"alpha_beta", "alpha_tau"}),
        ("tiecore query ord", {"orders.csv"}),
    ],
)
def test_bash_completes(line, words, tmp_path):
    (tmp_path / "orders.csv").touch()
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    offered = subprocess.check_output(
        ["bash", "-c", ASK, "bash", line], cwd=tmp_path, env={**os.environ, "PATH": path}, text=True
    )
    assert set(offered.split()) == words


def test_other_commands_do_not_load_the_completer():
    code = (
        "import sys, tiecore.cli as c; c.main(['--version']); print('argcomplete' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("False\n")

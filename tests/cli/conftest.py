from typing import NamedTuple

import pytest

from tiecore.cli import main

# ann, bob and cy all bought tea and jam; dee bought tea once.
ORDERS = """customer,product,stars
ann,tea,5
ann,jam,4
bob,tea,5
bob,jam,5
cy,tea,4
cy,jam,1
dee,tea,3
"""


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs a command line in this process."""

    def run(*argv):
        status = main([str(word) for word in argv])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def orders(tmp_path):
    path = tmp_path / "orders.csv"
    path.write_text(ORDERS)
    return path

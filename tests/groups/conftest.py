import csv

import pytest

from tests.cli.conftest import cli  # noqa: F401
from tests.groups.rings import with_rings


@pytest.fixture
def sales(tmp_path):
    """The graph `with_rings`, with a title for each item."""
    path = tmp_path / "sales.csv"
    rows = [(f"c{u}", f"p{v}", f"Title {v}") for u, v in sorted(with_rings(0))]
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("customer", "item", "title"), *rows])
    return path

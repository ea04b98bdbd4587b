"""The groups' page, in headless Chromium."""

import io
import os
import shutil

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import tiecore
from tests.graphs import graph_of
from tests.groups.rings import ring, with_rings
from tiecore.core.page.bitmap import matrix_png

HOSTILE = [
    "</script><script>window.ran = 1</script>",
    '<img src="x" onerror="window.ran = 1">',
    "<!--<script>",
    "$content ${script} &amp; \\u003c",
    "שלום 中文 🙂",
]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    webdriver = pytest.importorskip("selenium.webdriver")
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not program or not driver:
        pytest.skip("chromium and chromedriver are not on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path_factory.mktemp('profile')}",
    ]
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in flags + ["--no-sandbox"] * is_root:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


class Page:
    def __init__(self, browser, path):
        self.browser = browser
        browser.get(path.as_uri())

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        """Of the elements that can be seen."""
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".filter(e => e.checkVisibility()).map(e => e.textContent)",
            selector,
        )

    def value(self, expression):
        return self.browser.execute_script(f"return {expression}")


@pytest.fixture
def show(browser, tmp_path):
    """Opens the page of some groups. It must make no request and no complaint."""

    def open_page(groups):
        groups.write(tmp_path / "groups.html")
        return Page(browser, tmp_path / "groups.html")

    yield open_page
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []


def test_the_command_writes_the_groups_with_their_evidence(cli, sales, browser, tmp_path):
    path = tmp_path / "sales.html"
    cli("groups", sales, "--columns", "customer,item", "--names", "item=title", "-o", path)
    groups, page = tiecore.read(sales, columns=("customer", "item")).groups(), Page(browser, path)
    assert page.texts("#ranking th")[2:4] == ["customer", "item"]
    assert page.texts("section > p") == [group.explain() for group in groups]
    assert page.texts("#group-1 .members > :first-child td:first-child") == groups[0].upper[:12]
    assert f"Title {groups[0].lower[0][1:]}" in page.texts("#group-1 td")
    shapes = page.value("[...document.images].map(i => [i.naturalHeight, i.naturalWidth])")
    assert shapes == [sorted([len(group.upper), len(group.lower)]) for group in groups]
    assert "not proof of fraud" in page.find("header").text


def test_a_search_leaves_the_groups_and_rows_of_a_member(show):
    groups = graph_of([(f"Ann{u}", f"p{v}") for u, v in with_rings(0)]).groups()
    (home,), page = [group for group in groups if "Ann229" in group.upper], show(groups)
    page.find("#search").send_keys(" aNN229")
    assert page.texts("#hits") == ["1 member in 1 group"]
    assert page.texts("#ranking td:first-child") == [str(home.place)]
    assert page.texts("section td:first-child") == ["Ann229"]
    page.find("#search").send_keys("(")
    assert (page.texts("#hits"), page.texts("section")) == (["No group has such a member"], [])
    page.find("#search").send_keys("\b" * 8)
    assert len(page.texts("section")) == len(groups)


def test_labels_names_and_columns_stay_text(show, tmp_path):
    lower = [*HOSTILE, "turn\u202eover", "x" * 10_000]
    rows = [(u, v, v) for u in HOSTILE for v in lower]
    columns = ["<b>who</b>", "</title><i>what", "name"]
    pd.DataFrame(rows, columns=columns).to_parquet(path := tmp_path / "hostile.parquet")
    graph = tiecore.read(path, columns=tuple(columns[:2]), names={columns[1]: "name"})
    page = show(graph.groups(rank="density"))
    assert {*HOSTILE, "turn\\u202eover", "x" * 200 + "…"} <= set(page.texts("td"))
    assert page.browser.title == "Groups of <b>who</b> and </title><i>what"
    assert page.value("[window.ran, document.scripts.length, document.images.length]") == [
        None,
        2,
        1,
    ]
    assert page.value("document.documentElement.scrollWidth <= window.innerWidth")


def test_a_group_of_thousands_makes_only_the_rows_that_are_asked_for(show):
    (group,) = groups = graph_of(sorted(ring(0, range(5000), range(40), 0.9))).groups(1, "density")
    page = show(groups)
    assert group.size > 5000
    assert page.value("document.querySelectorAll('*').length") < 300
    page.find("section button").click()
    assert len(page.texts(".members > :first-child tbody tr")) == 512
    page.find("#search").send_keys(str(group.upper[-1]))
    assert page.texts("section td")[0] == str(group.upper[-1])


def test_a_page_without_groups_says_why(show):
    assert (
        "nothing found is more than chance" in show(graph_of([(0, 0)]).groups()).find("body").text
    )


def test_the_picture_has_a_dark_cell_for_each_edge_and_shades_shared_cells():
    matrix = np.random.default_rng(0).random((7, 30)) < 0.5
    picture = Image.open(io.BytesIO(matrix_png(*np.nonzero(matrix), matrix.shape)))
    assert np.array_equal(np.array(picture.convert("L")) < 128, matrix)
    matrix = np.tile([True, False], (3, 600))
    picture = Image.open(io.BytesIO(matrix_png(*np.nonzero(matrix), matrix.shape)))
    assert np.array_equal(picture, np.full((3, 600), 8))

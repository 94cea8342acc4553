"""An answer's page in Chromium, as it is printed. `make test-browser` runs this file; `make test` does not."""

import os
import shutil
import subprocess

import pytest

import wnsw
from tests.support import ROOT
from tests.wnsw.answers.test_documents import awkward

# The page needs no network, and the browser gets none: no name resolves.
OFFLINE = [
    "--disable-sync",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
AS_ROOT = ["--no-sandbox"] if os.geteuid() == 0 else []  # Chromium has no sandbox for root


@pytest.fixture
def browser(tmp_path):
    if missing := [program for program in ("chromium", "pdftotext") if not shutil.which(program)]:
        pytest.fail(f"{missing[0]} is not installed: apt-get install chromium poppler-utils")

    def browser(solution, part, *flags):
        wnsw.write(solution, tmp_path / "answer.html")
        command = ["chromium", "--headless", "--no-first-run", f"--user-data-dir={tmp_path}/profile"]
        address = (tmp_path / "answer.html").as_uri() + part
        done = subprocess.run(
            [*command, *OFFLINE, *AS_ROOT, *flags, address], capture_output=True, check=True, timeout=120
        )
        return done.stdout.decode()

    return browser


@pytest.fixture
def printed(browser, tmp_path):
    def printed(solution, part=""):
        """The text of each page."""
        browser(solution, part, "--no-pdf-header-footer", f"--print-to-pdf={tmp_path}/answer.pdf")
        text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "answer.pdf", "-"], text=True)
        return [" ".join(page.split()) for page in text.split("\f")[:-1]]

    return printed


@pytest.fixture
def estate():
    return wnsw.solve(wnsw.read(ROOT / "examples/estate.csv"))


def test_the_overview_is_followed_by_a_page_for_each_heir(printed, estate):
    pages = printed(estate)
    assert "widow house, paintings 700 70.0% 50.0%" in pages[0]
    assert [page.split()[:3] for page in pages[-3:]] == [["Statement", "for", heir] for heir in estate.bundles]
    assert printed(estate, "#overview") == pages[:-3]
    assert printed(estate, "#statements") == pages[-3:]


def test_a_statement_prints_alone(printed, estate):
    (page,) = printed(estate, "#statement-2")
    assert page.startswith("Statement for son")
    assert "470 out of 1000" in page
    assert not any(word in page for word in ("widow", "daughter", "700", "300"))


def test_names_stay_text(browser, printed):
    assert "<script>alert(1)</script>" in printed(awkward(), "#statement-1")[0]
    document = browser(awkward(), "", "--dump-dom")
    assert "<bdi>שרה</bdi>" in document
    assert "<script" not in document
    assert "<img" not in document

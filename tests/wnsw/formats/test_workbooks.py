"""What differs between xlsx, ods and xls: formulas, errors and claimed sizes."""

import zipfile
from pathlib import Path

import openpyxl
import pytest

import wnsw
from tests.wnsw.formats.test_tables import contents

# Its sheets are a cover, `Bids`, and two copies whose B2 is an error and a formula that was never computed.
XLS = Path(__file__).with_name("workbook.xls")
EXPECTED = ("Zoë", "Bo"), ("Kiln", "Loom"), [[5.5, 0], [2, 4]], [0.5, 0.5]


def text(words):
    return f'<table:table-cell office:value-type="string"><text:p>{words}</text:p></table:table-cell>'


def number(value, more=""):
    return f'<table:table-cell office:value-type="float" office:value="{value}" {more}/>'


def ods(path, cell, last_row=""):
    rows = [text("Name") + text("Kiln") + text("Loom"), text("Zoë") + cell, text("Bo") + number(2) + number(4)]
    padding = '<table:table-cell table:number-columns-repeated="1020"/>'
    body = "".join(f"<table:table-row>{row}{padding}</table:table-row>" for row in rows)
    body += f'<table:table-row table:number-rows-repeated="1048000">{last_row or padding}</table:table-row>'
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Bids">{body}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return path


def test_ods(tmp_path):
    path = tmp_path / "a.ods"
    assert contents(wnsw.read(ods(path, number(5.5, 'table:formula="of:=11/2"')))) == EXPECTED
    with pytest.raises(wnsw.InputError, match="B2 holds a formula without its result"):
        wnsw.read(ods(path, '<table:table-cell table:formula="of:=11/2"/>'))
    with pytest.raises(wnsw.InputError, match="B2 holds an error"):
        wnsw.read(ods(path, '<table:table-cell office:value-type="string" calcext:value-type="error"/>'))


def test_the_limits_hold_for_ods_and_xls(tmp_path, monkeypatch):
    with pytest.raises(wnsw.InputError, match="more than 100,000,000 cells"):
        wnsw.read(ods(tmp_path / "a.ods", number(1), number(1, 'table:number-columns-repeated="16000"')))
    monkeypatch.setattr("wnsw.formats.files.grid.MAX_CELLS", 8)
    for path in ods(tmp_path / "a.ods", number(1)), XLS:
        with pytest.raises(wnsw.InputError, match="more than 8 cells"):
            wnsw.read(path, sheet="Bids")


def test_xls():
    assert contents(wnsw.read(XLS, sheet="bids")) == EXPECTED
    with pytest.raises(wnsw.InputError, match="'Bids', 'Error', 'Formula' all hold tables"):
        wnsw.read(XLS)
    with pytest.raises(wnsw.InputError, match="'#DIV/0!' in cell B2"):
        wnsw.read(XLS, sheet="Error")
    with pytest.raises(wnsw.InputError, match="B2 holds a formula without its result"):
        wnsw.read(XLS, sheet="Formula")


def xlsx_with_results(path, results, asks_to_compute):
    book = openpyxl.Workbook()
    book.calculation.fullCalcOnLoad = asks_to_compute
    for row in ["Name", "Kiln", "Loom"], ["Zoë", "=11/2", "=1-1"], ["Bo", 2, 4]:
        book.active.append(row)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = members["xl/worksheets/sheet1.xml"].replace("<v />", "<v/>").replace("<v></v>", "<v/>")
    members["xl/worksheets/sheet1.xml"] = sheet.replace("<v/>", "<v>{}</v>").format(*results)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.filterwarnings("error")
def test_a_result_of_0_counts_only_if_it_was_computed(tmp_path):
    path = tmp_path / "a.xlsx"
    assert contents(wnsw.read(xlsx_with_results(path, (5.5, 0), False))) == EXPECTED
    with pytest.raises(wnsw.InputError, match="B2 holds a formula without its result"):
        wnsw.read(xlsx_with_results(path, (0, 0), True))
    with pytest.warns(UserWarning, match="formula in cell C2 has 0 as its result"):
        assert contents(wnsw.read(xlsx_with_results(path, (5.5, 0), True))) == EXPECTED


def test_a_sheet_of_words_is_found_behind_a_cover(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["How to fill this in"])
    sheet = book.create_sheet("Answers")
    for row in ["Name", "First choice", "Second choice"], ["Ada", "Kiln", "Loom"], ["Bo", "Loom"]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert contents(wnsw.read(tmp_path / "a.xlsx"))[2] == [[2, 1], [0, 2]]

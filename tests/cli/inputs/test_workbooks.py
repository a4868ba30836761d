"""Sheets of xlsx workbooks, as two independent libraries write them."""

import datetime
import gzip
import io

import openpyxl
import pytest
import xlsxwriter

EDGES = [["source", "target", "weight"], ['a, "b"', 7, 1.234], [7, "#c", 2000]]


def by_openpyxl(sheets, change=lambda book: None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(file)
    return file.getvalue()


def by_xlsxwriter(sheets, corner=(0, 0), **options):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "d mmm yy"} | options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(corner[0] + i, corner[1], row)
    return file.getvalue()


WRITERS = {
    "openpyxl": by_openpyxl,
    "xlsxwriter": by_xlsxwriter,
    "inline strings": lambda sheets: by_xlsxwriter(sheets, constant_memory=True),
    "from 1904": lambda sheets: by_xlsxwriter(sheets, date_1904=True),
    "at C4": lambda sheets: by_xlsxwriter(sheets, corner=(3, 2)),
    "gzipped": lambda sheets: gzip.compress(by_openpyxl(sheets)),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_edges_and_dates(inputs, writer):
    days = [["date", "cases"], [datetime.date(2024, 2, 28), 5], [datetime.datetime(2024, 3, 1, 12), 8]]
    inputs.write("cases", WRITERS[writer]({"cases": days}))
    sets = inputs.network(WRITERS[writer]({"edges": EDGES}), "weighted=true")
    found = inputs.check(
        *sets, """initial.I={agents=['a, "b"', 7]}""", 'observed={state="I", file="cases", start=2024-02-27}'
    )
    assert (found["agents"], found["layers"][0]["total_weight"], found["warnings"]) == (3, 2001.234, [])
    assert (found["observed"][0]["times"], found["observed"][0]["values"]) == ([1, 3.5], [5, 8])


def test_one_of_several_sheets_must_be_chosen(inputs):
    book = by_openpyxl({"home": [[1, 2]], "work": [[1, 2], [2, 3]]})
    (advice,) = inputs.advice(inputs.refusal(*inputs.network(book)))
    assert [inputs.size(book, choice)[1] for choice in (advice, "sheet=work", "sheet=3")] == [1, 2, 2]
    assert "did you mean work?" in inputs.refusal(*inputs.network(book, "sheet=Work"))
    assert "no file beside it is an xlsx" in inputs.refusal(*inputs.network("1 2\n", "sheet=work"))


def test_sheets_of_notes_are_passed_over(inputs):
    assert inputs.size(
        by_openpyxl({"About": [["Who met whom"]], "edges": EDGES, "Read me": [["by", "us"]]}), "weighted=true"
    ) == (3, 2)


def test_a_matrix_and_its_sizes_from_two_sheets(inputs):
    matrix = [["Contacts a day"], [], [None, "a", "b"], ["a", 1, 0.5], ["b", 1.5, 2]]
    sizes = [["land", "age", "n"], ["A", "a", 1], [None, "b", 1], ["B", "b", 100], [None, "a", 300]]

    def merge(book):
        book["sizes"].merge_cells("A2:A3")
        book["sizes"].merge_cells("A4:A5")

    inputs.write("book", by_openpyxl({"matrix": matrix, "sizes": sizes}, merge))
    found = inputs.check(
        'population={kind="groups", matrix={file="book", sheet="matrix"}}',
        'population.sizes={file="book", sheet="sizes", where={land="B"}}',
    )
    assert (found["groups"], found["warnings"]) == ({"names": ["b", "a"], "sizes": [100, 300]}, [])
    assert found["eigenvalue"] == pytest.approx(2.5)


def test_faults_name_the_row_of_the_sheet(inputs):
    def refusal(cell):
        return inputs.refusal(*inputs.network(by_openpyxl({"edges": [*EDGES, [], ["d", "e", cell]]}), "weighted=true"))

    assert 'net:5: the weight is "#DIV/0!"' in refusal("#DIV/0!")
    assert "net:5: a formula here has never been calculated" in refusal("=1+1")
    assert "cannot unpack" in inputs.refusal(*inputs.network(by_openpyxl({"edges": EDGES})[:-100]))


def test_hidden_rows_get_a_question(inputs):
    book = by_openpyxl({"edges": EDGES}, lambda book: setattr(book["edges"].row_dimensions[3], "hidden", True))
    assert "net:3: the sheet hides this row; set hidden_rows = true" in inputs.refusal(*inputs.network(book))
    assert [inputs.size(book, "weighted=true", f"hidden_rows={read}") for read in ("true", "false")] == [(3, 2), (2, 1)]


def test_a_stray_cell_is_named(inputs):
    book = by_openpyxl({"edges": EDGES}, lambda book: book["edges"].cell(2, 16384, "x"))
    assert "the cell XFD2 lies far" in inputs.refusal(*inputs.network(book))


def test_a_number_typed_as_text_gets_a_question(inputs):
    book = by_openpyxl({"edges": [["source", "target", "weight"], [1, 2, "2.406"], [2, 3, 0.5]]})
    answers = inputs.advice(inputs.refusal(*inputs.network(book, "weighted=true")))
    found = [inputs.check(*inputs.network(book, "weighted=true", answer))["layers"][0] for answer in answers]
    assert [layer["total_weight"] for layer in found] == pytest.approx([2.906, 2406.5])

"""Tables as people save them read as the clean one does, or are refused by line and value."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pydiscon import InputError
from pydiscon_workbench.files import sizes
from pydiscon_workbench.loads import tables
from pydiscon_workbench.loads.reading import read_channels
from pydiscon_workbench.loads.tables import read_table

CLEAN = "Time,Load\n0.0,-1234.5\n0.5,2.25\n1.0,30\n"
GERMAN = "Time;Load\n0,0;-1234,5\n0,5;2,25\n1,0;30\n"
SAVED = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", " | "),
    "comma and space": CLEAN.replace(",", ", "),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": 'Time,Load\n"0,0","-1234,5"\n"0,5","2,25"\n"1,0",30\n',
    "thousands": CLEAN.replace("-1234.5", '"-1,234.5"'),
    "German thousands": GERMAN.replace("-1234,5", "-1.234,5"),
    "French thousands and minus": GERMAN.replace("-1234,5", "\u22121\u202f234,5"),
    "Fortran": CLEAN.replace("-1234.5", "-1.2345D+03"),
    "titles": "Run 7, as measured\nDepth,30\n\n" + CLEAN,
    "padded title": "Run 7;\n;\n" + GERMAN,
    "declared separator": "sep=;\n" + GERMAN,
    "comments": "# made by a script\n" + CLEAN.replace("0.5,", "# a gust, here\n0.5,"),
    "NumPy's header": "# " + CLEAN.replace(",", " "),
    "empty rows": CLEAN.replace("\n", "\n,\n\n"),
    "trailing separators": GERMAN.replace("\n", ";;\n"),
    "index column": ",Time,Load\n0,0.0,-1234.5\n1,0.5,2.25\n2,1.0,30\n",
    "ragged notes": 'Time,Load,Note\n0.0,-1234.5,"a; b, c"\n0.5,2.25\n1.0,30,\n',
    "upper case": CLEAN.upper(),
    "Windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "totals": CLEAN + "Total,-1202.25\n",
    "footnote": CLEAN + "\nExported from the logger\n",
}


@pytest.fixture
def table(tmp_path):
    def table(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "t.csv")

    return table


@pytest.mark.parametrize("text", SAVED.values(), ids=SAVED)
def test_a_saved_table_reads_as_the_clean_one(table, text):
    found = table(text)
    assert found.numbers("time").tolist() == [0.0, 0.5, 1.0]
    assert found.numbers("load").tolist() == [-1234.5, 2.25, 30.0]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_any_usual_encoding_gives_the_same_names(table, encoding):
    assert table("Höhe [°];b\n1;2\n", encoding).units == {"Höhe": "°", "b": ""}


@pytest.mark.parametrize(
    "head",
    [
        "Time [s];Load (kN m)",
        "Time_[s];Load_[kN m]",
        "Time, s;Load, kN m",
        "Time;Load\ns;kN m",
        "Title;\nTime;Load\n\n(s);[kN m]",
        "Time;Load (kN m)\ns;-",
        "Time \uff08s\uff09;Load \uff3bkN m\uff3d",
    ],
)
def test_units_are_found_wherever_they_stand(table, head):
    found = table(head + "\n0;1\n1;2\n")
    assert found.units == {"Time": "s", "Load": "kN m"} and len(found) == 2
    assert found.find("nothing", "load [kN m]") == "Load"


def test_a_units_row_may_hold_unusual_units(table):
    found = table("Time,Gauge,Angle\ns,microstrain,arcmin\n0,1,2\n")
    assert found.units == {"Time": "s", "Gauge": "microstrain", "Angle": "arcmin"}


def test_per_cent_in_the_cells_is_a_unit(table):
    found = table("case;p\ncalm;12,5 %\nstorm;87,5%\n")
    assert found.units["p"] == "%" and found.numbers("p").tolist() == [12.5, 87.5]


def test_dates_stay_text(table):
    found = table("date;u\nyyyy-mm-dd;m/s\n01.02.2020 00:00;4,5\n01.02.2020 01:00;5\n")
    assert found.texts("date") == ["01.02.2020 00:00", "01.02.2020 01:00"]
    assert found.numbers("u").tolist() == [4.5, 5.0] and found.lines == [3, 4]


@pytest.mark.parametrize("corner", ["Hs\\Tp", ""])
def test_a_scatter_table_has_numbers_for_names_and_may_have_gaps(table, corner):
    found = table(f"North Sea,,,\n{corner},4,5,6\n0.5,1,,3\n1.5,,2,4\n2.5,7,8,9\n")
    assert found.names[1:] == ["4", "5", "6"]
    assert found.numbers("5", empty=0.0).tolist() == [0.0, 2.0, 8.0]


def test_a_scatter_table_may_be_mostly_empty(table):
    found = table("Depth;30;;;\nHs/Tp;4;5;6;7\n0,5;1;;;\n1,5;;2;;\n2,5;;;3;\n3,5;;;;4\n4,5;;;;\n")
    assert [found.numbers(name, empty=0.0).sum() for name in "4567"] == [1, 2, 3, 4]


def test_another_column_settles_what_a_mark_means(table):
    assert table("a;b\n0,5;1,250\n").numbers("b") == 1.25
    assert table("a;b\n0,5;1.250\n").numbers("b") == 1250.0
    assert table("a;b\n0.5;1,250\n").numbers("b") == 1250.0


@pytest.mark.parametrize("spoilt", ["n/a", "-", "#DIV/0!", "#N/A", "about 0.25", "NaN", "inf", ""])
@pytest.mark.parametrize("first", ["calm", "0"])
def test_a_spoilt_first_row_is_not_taken_for_a_header_or_units(table, first, spoilt):
    with pytest.raises(InputError, match=f"line 2: b.*{spoilt}"):
        table(f"a,b\n{first},{spoilt}\n{first},0.5\n{first},0.25\n").numbers("b")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a;b\n1;1,234\n2;5,678\n", "line 2: b = '1,234' is ambiguous"),
        ("a;b\n1;1.234\n2;5.678\n", "line 2: b = '1.234' is ambiguous"),
        ("a;b\n1;1,5\n2;2.5\n", "line 3: b = '2.5' has another decimal mark"),
        ("a,b\n1,1_000\n2,3\n", "line 2: b = '1_000' is not a finite number"),
        ("a,b\n1,2\n2,1e999\n", "line 3: b = '1e999' is not a finite number"),
        ("a,b\n0,5,1,5\n1,0,2,5\n", "not the decimal mark"),
        ("a,b\n1,2\n3,4\n5,6,7\n8,9\n", "line 4: it has 3 cells, and the header on line 1 has 2"),
        ("a,b\n1,2\n3,4\n5,6\n7", "line 5.*cut short"),
        ("a,b\n" + "1,2.125\n" * 12 + "1,2.1", "line 14: it ends in '2.1'"),
        ('a,b\n1,"2\n3,4\n', "line 2: a quote is never closed"),
        ("a,b,b\n1,2,3\n", "two columns are named 'b'"),
        ("a,B,B_\n1,2,3\n", "'b' may be 'B' or 'B_'"),
        ("a,c\n1,2\n", "no column is named 'b'. It has a, c."),
        ("1,2\n3,4\n", "line 1: no header"),
        ("a,b\n", "no rows of numbers"),
        ("", "it is empty"),
        ("a,b\n1,\0\n", "not a text file"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(table, text, words):
    with pytest.raises(InputError, match=words):
        table(text).numbers("b")


@pytest.mark.parametrize(
    ("limit", "words"),
    [("TABLE_BYTES", "MB"), ("LINES", "4 lines"), ("COLUMNS", "2 columns"), ("CELLS", "8 cells")],
)
def test_a_table_past_a_limit_is_refused(table, monkeypatch, limit, words):
    monkeypatch.setattr(tables, f"MOST_{limit}", 1)
    with pytest.raises(InputError, match=words):
        table(CLEAN)


@given(
    st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 3), min_size=1, max_size=8),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", ".")]),
)
def test_numbers_come_back_exactly(tmp_path_factory, rows, style):
    separator, mark = style
    rows = [(0.5, 0.5, 0.5), *rows]  # One plain row proves the mark.
    lines = [separator.join(repr(value).replace(".", mark) for value in row) for row in rows]
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    path.write_text("\n".join([separator.join("abc"), *lines, ""]))
    found = read_table(path)
    assert np.array_equal(np.array([found.numbers(name) for name in "abc"]).T, rows)


@given(st.lists(st.sampled_from([*'ab1.,;"#-[] \t\n\n\r', "0,5", "1.5", "a,b\n"]), max_size=30))
def test_any_text_is_read_or_refused_and_never_crashes(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces))
    try:
        found = read_table(path)
        assert all(found.numbers(name).size == len(found) for name in found.names)
    except InputError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize("name", ["run.csv", "run.out"])
@pytest.mark.parametrize("cell", ["1 ", "1,5 ", "1,", "x"])
def test_a_line_of_many_megabytes_is_refused_without_being_held(tmp_path, name, cell):
    (tmp_path / name).write_text("Time a\n(s) (m)\n" + cell * (8_000_000 // len(cell)) + "\n")
    import weio.fast_output_file  # noqa: F401  Its memory is not the table's.

    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="line 3: it is longer than 1 MB"):
            read_channels(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 7e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("start", range(0, 12, 3))
def test_a_line_may_be_just_as_long_as_the_limit(table, monkeypatch, start):
    monkeypatch.setattr(sizes, "MOST_LINE_BYTES", 10)
    head = "\n" * start + "a,b\r\n"
    assert table(head + "1,23456789\r\n2,3\r\n").numbers("b")[0] == 23456789
    with pytest.raises(InputError, match="longer than"):
        table(head + "1,234567890\r\n2,3\r\n")

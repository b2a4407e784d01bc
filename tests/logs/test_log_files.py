"""Files as people save them give the same log as a clean one."""

import io
import unicodedata
import zipfile
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

import smlib as sm
from smlib.logs import tables

pytestmark = pytest.mark.filterwarnings("error::smlib.LogWarning")
CLEAN = "unit,state,start,end\n007,NA,0,1250.5\n007,łożysko,1250.5,1300\n7,None,0,9\n"
EXPECTED = [
    ("007", "NA", 0, 1250.5, "łożysko"),
    ("007", "łożysko", 1250.5, 1300, None),
    ("7", "None", 0, 9, None),
]
TABS = CLEAN.replace(",", "\t")


def rows(log):
    return list(log.itertuples(index=False, name=None))


def read(data, **keywords):
    data = data.encode() if isinstance(data, str) else data
    return sm.read_log(io.BytesIO(data), **keywords)


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        TABS.encode("utf-16"),
        TABS.encode("utf-16-be"),
        TABS.encode("utf-32"),
        unicodedata.normalize("NFD", CLEAN),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\r\n  \r\n,,,\r\n"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "|"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace("1250.5", "1.250,5"),
        CLEAN.replace(",", ";").replace("1250.5", "1\xa0250,5"),
        CLEAN.replace("1250.5", '"1,250.5"'),
        '"Pumps, 6 inch\n\nExported,today\n' + CLEAN,
        CLEAN.replace("end", "End [h],note").replace(
            "1300", '1300,"two\nlines, ""x"""'
        ),
    ],
    ids=lambda data: ascii(data[:30]),
)
def test_spellings_of_one_file(data):
    assert rows(read(data)) == EXPECTED


@pytest.mark.parametrize(
    "encoding, words",
    [
        ("cp1250", "łożysko pęknięcie postój przegląd dzień śruba sieć běží těsnění"),
        ("cp1250", "UKŁAD żuraw"),
        ("cp1252", "arrêt dépannage Störung dañado manutenção større cœur m³ più"),
    ],
)
def test_code_pages_are_told_apart(encoding, words):
    for word in words.split():
        with pytest.warns(sm.LogWarning, match="pass encoding="):
            log = read(f"state,start,end\n{word},0,1".encode(encoding))
        assert log.state[0] == word


def test_other_encodings_are_asked_for():
    data = "state,start,end\nремонт,0,1".encode("cp1251")
    with pytest.raises(ValueError, match="line 2 is not UTF-8"):
        read(data)
    assert read(data, encoding="cp1251").state[0] == "ремонт"
    with pytest.raises(ValueError, match="line 5 is not UTF-8"):
        read(CLEAN.encode() + b"8,arr\xeat,0,1")


def test_slips_of_typing_take_the_commonest_spelling():
    with pytest.warns(sm.LogWarning, match="spelling: lines 4, 5"):
        log = read("unit,state,start,end\nP1,up,0,1\nP2,up,0,1\nP3,Up.,0,1\nP4,UP,0,1")
    assert set(log.state) == {"up"}


def test_a_repeated_header_is_left_out():
    with pytest.warns(sm.LogWarning, match="header were left out: line 5"):
        assert rows(read(CLEAN + "unit,state,start,end\n")) == EXPECTED


@pytest.mark.parametrize(
    "data, message",
    [
        (CLEAN + '8,"a\nb",0,1\n9,up,x,1', "line 7: a time is not a number.*'x'"),
        (CLEAN + "8,up,0,1,5", "line 5: more fields"),
        (CLEAN + '8,"up,0,1\n9,up,0,1\n', "line 5: a quote is not closed"),
        (CLEAN + '8,"up,0,1\n9,"up",0,1\n', "line 5: a quote is not closed"),
        pytest.param(CLEAN + '8,"up' + ",0,1\n" * 40_000, "line 5: a quote", id="long"),
        ('state,start,end\nup,0,"1,250"', "line 2: '1,250'.*decimal="),
        ("state;start;end\nup;0;1.250", "line 2: '1.250'.*decimal="),
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0", "old .xls"),
        (b"PK\x03\x04 and no more", "not a sound .xlsx"),
    ],
)
def test_bad_files_are_refused_by_line(data, message):
    with pytest.raises(ValueError, match=message):
        read(data)


def test_the_decimal_mark_can_be_stated():
    text = "state;start;end\nup;0;1.250"
    assert [read(text, decimal=mark).end[0] for mark in ".,"] == [1.25, 1250]


def test_size_limit_counts_a_workbook_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "MAX_BYTES", 10_000)
    (tmp_path / "big.csv").write_text("x" * 10_001)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet", "x" * 10_001)
    for source in (*tmp_path.iterdir(), io.StringIO("x" * 10_001)):
        with pytest.raises(ValueError, match="limit of 0.01 MB"):
            sm.read_log(source)


def test_workbook_with_a_cover_sheet_and_mixed_cells(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "pumps.xlsx"
    book.active.append(["Read me"])
    page = book.create_sheet("2024")
    for row in (["Pumps"], [], [None, "Unit", "Failed at", "Restored at"]):
        page.append(row)
    page.append([None, 7, datetime(2024, 1, 2, 6), "2 Jan 2024 09:30"])
    book.save(path)
    window = (datetime(2024, 1, 1), "2024-01-03")
    expected = [(7, "up", 0, 30, "down"), (7, "down", 30, 33.5, "up")]
    assert rows(sm.read_log(path, window=window))[:2] == expected
    book.copy_worksheet(page).append([None, 8, "soon"])
    book.save(path)
    with pytest.raises(ValueError, match="choose with sheet="):
        sm.read_log(path, window=window)
    with pytest.raises(ValueError, match="line 5: .*'soon'"):
        sm.read_log(path, window=window, sheet="2024 Copy")


def test_a_dataframe_is_left_alone_and_named_by_row():
    frame = pd.DataFrame({"Unit": ["1", "1"], "State": [1, 2], "Start": [0, 1]})
    frame = frame.assign(End=[1, 3], next_state=[2, None]).convert_dtypes()
    before = frame.copy()
    assert rows(sm.read_log(frame)) == [("1", 1, 0, 1, 2), ("1", 2, 1, 3, None)]
    pd.testing.assert_frame_equal(frame, before)
    with pytest.raises(ValueError, match="row 1: the end is before"):
        sm.read_log(frame.assign(End=[1, 0]))

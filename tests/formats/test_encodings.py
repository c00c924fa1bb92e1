"""Bytes become the text that the user saved."""

import warnings
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isched_core import InputError, IschedWarning, read
from isched_core.plugin import Source

NAMES = {
    "cp1252": ["Fräse", "Perçage", "Oven 200°C", "Bob’s mill"],
    "cp1250": ["Cięcie", "Łożysko", "Koło zębate"],
    "cp1251": ["Токарный станок", "Сборка", "Вал"],
    "cp1253": ["Τόρνος", "Συγκόλληση", "Βαφή"],
    "cp1254": ["Kaynak işi", "Taşlama", "Bağlantı"],
    "gbk": ["车床", "铣床", "装配"],
    "big5": ["車床", "裝配", "熱處理"],
    "cp932": ["フライス盤", "組立", "溶接"],
    "cp949": ["선반", "조립", "용접"],
}


def text_of(data, encoding=None):
    return Source(path=Path("plant.csv"), data=data, encoding=encoding).text


def table(names, plain_rows=0):
    rows = (f"step {number},{name},5\r\n" for number, name in enumerate(["saw"] * plain_rows + names))
    return "operation,machine,duration\r\n" + "".join(rows)


@pytest.mark.parametrize("plain_rows", [0, 20_000])
@pytest.mark.parametrize("encoding", NAMES)
def test_a_code_page_is_read_with_a_sample_wherever_its_letters_begin(encoding, plain_rows):
    text = table(NAMES[encoding], plain_rows)
    with pytest.warns(IschedWarning, match=r"which gives '.*[^ -~].*'; .* --encoding"):
        assert text_of(text.encode(encoding)) == text


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_read_without_a_warning(encoding):
    for names in (["mill"], *NAMES.values()):
        assert text_of(table(names).encode(encoding)) == table(names)


@pytest.mark.parametrize("line_end", ["\r", " "])
def test_utf_8_may_begin_with_a_megabyte_of_ascii_and_no_line_feed(line_end):
    text = table(NAMES["gbk"], 60_000).replace("\r\n", line_end)
    assert text_of(text.encode()) == text


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text(st.characters(codec="utf-8", exclude_characters="\0\x1a\ufeff"), min_size=1))
def test_all_utf_8_is_read_as_it_is(text):
    assert text_of(text.encode()) == text


@pytest.mark.parametrize("start", ["BM", "MZ", "ID3", "# coding: cp1251\n", "\x1b\x0c"])
def test_text_that_begins_like_another_kind_of_file_is_text(start):
    for text in (f"{start},1\n", f"{start},Fräse\n"):
        assert text_of(text.encode() + b"\x1a") == text


def test_the_option_beats_a_guess_and_a_byte_order_mark_beats_the_option():
    with warnings.catch_warnings(action="error"):
        assert text_of("Frézka".encode("cp852"), "cp852") == "Frézka"
        for marked in ("utf-8-sig", "utf-16", "utf-32"):
            assert text_of(table(NAMES["cp1251"]).encode(marked), "cp852") == table(NAMES["cp1251"])
    with pytest.raises(InputError, match="line 2 is not valid utf-8"):
        text_of("a\nFräse".encode("cp1252"), "utf-8")


PASSES_FOR_UTF_16 = 5, "Fräse größer\0", "cp1252"
DAMAGED = product([5, 2000], ["mi\0ll", "Fräse größer\0", "\0" * 40], ["utf-8", "cp1252"])


@pytest.mark.parametrize(("plain_rows", "name", "encoding"), [each for each in DAMAGED if each != PASSES_FOR_UTF_16])
def test_a_nul_byte_is_named_as_the_cause(plain_rows, name, encoding):
    with pytest.raises(InputError, match="NUL"):
        text_of(table([name], plain_rows).encode(encoding))


def test_a_code_page_with_a_nul_byte_is_refused_even_if_it_passes_for_utf_16(tmp_path):
    plain_rows, name, encoding = PASSES_FOR_UTF_16
    (path := tmp_path / "plant.csv").write_bytes(table([name], plain_rows).encode(encoding))
    with pytest.raises(InputError, match=r"plant\.csv"):
        read(path)


def test_utf_16_that_is_cut_short_is_not_called_binary():
    with pytest.raises(InputError, match="not valid utf-16; name the right one"):
        text_of(table(["mill"]).encode("utf-16")[:-1])


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("title", ["Маршрутныекартыцехасборки", "某某机械制造有限公司第二车间产品工艺路线总表"])
def test_unmarked_utf_16_may_begin_with_a_long_title(title, encoding):
    text = f"{title}\r\n{table(['mill'])}"
    assert text_of(text.encode(encoding)) == text

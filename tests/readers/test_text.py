import pytest

from banditgames.readers import text as text_module
from banditgames.readers.text import read_text

WESTERN = ",Coopérer,Größe\nBas,–1,2\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_recognised_with_or_without_its_mark(save, mark, codec):
    assert read_text(save((mark + WESTERN).encode(codec))).content == WESTERN


def test_unmarked_utf16_is_recognised_when_labels_outweigh_numbers(save):
    content = "\tСотрудничать\tПредать\nСотрудничать\t1\t2\n"
    assert read_text(save(content.encode("utf-16-le"))).content == content


@pytest.mark.parametrize(
    ("content", "codec"),
    [(WESTERN, "cp1252"), (";Сотрудничать;Предать\nМолчать;1;2\nСознаться;3;4\n", "cp1251")],
)
def test_a_code_page_is_guessed_and_called_a_guess(save, content, codec):
    with pytest.warns(UserWarning, match=f"read as {codec}.*encoding="):
        text = read_text(save(content.encode(codec)))
    assert text.content == content
    assert "guess" in text.encoding


def test_a_named_encoding_is_obeyed(save, refused):
    assert read_text(save("č".encode("cp1250")), "cp1250").content == "č"
    assert "line 2: this is not utf-8" in refused(read_text, b"1\n\xe9", encoding="utf-8")


def test_damaged_utf8_is_not_mistaken_for_a_code_page(refused):
    assert "line 3: this is not UTF-8" in refused(read_text, WESTERN.encode() + b"\xe9")


def test_files_that_are_not_text_are_refused(refused):
    assert "workbook" in refused(read_text, b"PK\x03\x04\x14\0")
    assert "line 2" in refused(read_text, b"1,2,3,4,5,6\n7,\0,8")


def test_a_file_past_the_size_limit_is_refused(refused, monkeypatch):
    monkeypatch.setattr(text_module, "MAX_FILE_BYTES", 10)
    assert "limit of 10 bytes" in refused(read_text, "1," * 6)

"""A file is read rightly or refused, and never garbled."""

import gzip
import io
import zipfile
from contextlib import suppress
from email.message import EmailMessage

import pytest
from hypothesis import given
from hypothesis import strategies as st

from egc_core import Refused
from egc_core.formats.encoding import decode
from egc_core.formats.file_formats import text_of_file
from egc_core.message_files import split_messages
from tests.core.senders import plan
from tests.support import codes, warning

BODY = "BOUÉE ÉTEINTE IN 36-24N 064-12W, AND A LINE THAT IS LONG ENOUGH TO BE FOLDED BY A MAILER."
WARNING = f"NAVAREA IV 5/27\n{BODY}\n"


def refusal(data):
    with pytest.raises(Refused) as refused:
        split_messages(data)
    (finding,) = refused.value.findings
    return finding


def zipped(name):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(name, WARNING)
    return buffer.getvalue()


def texts_in(message):
    return [f"{each.text}\n" for each in split_messages(message.as_bytes())]


def mail(text=WARNING, subject="A warning", **options):
    message = EmailMessage()
    message["From"], message["Subject"] = "office@example.org", subject
    message.set_content(text, **options)
    return message


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (rb"{\rtf1\ansi NAVAREA IV 5/27\par WRECK.}", "RTF"),
        (b"%PDF-1.4\nBT (NAVAREA IV 5/27) Tj ET", "PDF"),
        (b"\xef\xbb\xbf%PDF-1.4", "PDF"),
        (b"<!doctype html><p>WRECK.", "HTML"),
        ("\n <HTML><BODY>WRECK.</BODY></HTML>".encode("utf-16"), "HTML"),
        (b"<!-- saved --><html>WRECK.</html>", "HTML"),
        (b"<pre>WRECK.</pre>", "HTML"),
        (b'\xef\xbb\xbf<?xml version="1.0"?><warning/>', "XML"),
        (b'<alert xmlns="urn:x"><text>WRECK.</text></alert>', "XML"),
        (b"See below.\r\n<html><body>WRECK.</body></html>", "HTML"),
        (b"NAVAREA IV 5/27<br>WRECK.<br/>KEEP CLEAR.", "HTML"),
        (b'XOUS51 KWBC 210900\n<?xml version="1.0"?>\n<alert/>', "XML"),
        (b"Scanned copy\n%PDF-1.4\nBT (WRECK) Tj ET", "PDF"),
        (b"Saved copy\n{\\rtf1\\ansi WRECK.}", "RTF"),
        (b'{"text": "WRECK."}', "JSON"),
        (zipped("warning.txt"), "zip archive"),
        (gzip.compress(b"WRECK."), "gzip"),
        (b"\x89PNG\r\n", "picture"),
        (b"ELF" + bytes(200) + b"WRECK", "binary data"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_refused_by_its_name(data, name):
    found = refusal(data)
    assert (found.code, name in found.message) == ("unsupported_format", True)


@pytest.mark.parametrize(
    "text",
    [
        "[[GENERAL AREA]].\nWRECK.",
        "[1] WRECK.",
        "WRECK.<BR>\nKEEP CLEAR.",
        '["ALFA"] BUOY ADRIFT.',
        "<URGENT> DEPTH <5 M.",
        "FROM: COAST GUARD\nTO: ALL SHIPS\nSUBJECT: WRECK\n\nKEEP CLEAR.",
    ],
)
def test_plain_text_that_only_looks_like_another_format_is_read(text):
    assert text_of_file(text.encode()) == text


@pytest.mark.parametrize("cte", ["base64", "quoted-printable", "8bit"])
@pytest.mark.parametrize("charset", ["utf-8", "iso-8859-1", "cp850"])
def test_a_saved_mail_gives_its_text_however_that_was_encoded(cte, charset):
    message = mail(cte=cte, charset=charset)
    message.add_alternative("<p>Other words.</p>", subtype="html")
    assert texts_in(message) == [WARNING]


def test_a_number_that_is_only_in_a_mails_subject_is_kept():
    assert texts_in(mail(BODY, "NAVAREA IV 5/27")) == [WARNING]
    assert texts_in(mail(WARNING, "NAVAREA IV 5/27")) == [WARNING]


def test_a_mails_text_is_read_on_both_sides_of_a_picture():
    message = mail()
    message.add_attachment(b"GIF89a", "image", "gif", disposition="inline")
    message.add_attachment("NAVAREA IV 6/27\nWRECK.", disposition="inline")
    assert len(split_messages(message.as_bytes())) == 2


def test_several_mails_in_one_file_are_refused():
    both = b"From a Mon\n" + mail().as_bytes() + b"\nFrom b Tue\n" + mail().as_bytes()
    assert "mailbox" in refusal(both).message


@pytest.mark.parametrize("markup", ["WRECK.<br>KEEP CLEAR.", "WRECK&nbsp;HERE", "<b>WRECK</b>"])
def test_markup_inside_a_text_gives_a_warning(markup):
    assert codes(plan(warning(text=markup)).warnings_to_accept) == ["markup_in_text"]


def warning_containing(words):
    return f"NAVAREA II 5/27\n{words}.\nLIGHT UNLIT IN 36-24N 064-12W.\n"


@pytest.mark.parametrize(
    ("encoding", "word", "misread"),
    [
        ("windows-1254", "KUŞADASI", "KUÞADASI"),
        ("windows-1250", "Korčula", "Korèula"),
        ("windows-1251", "Мурманск", "Ìóðìàíñê"),
        ("mac-roman", "MALMÖ BOUÉE", "BOUƒE"),
        ("cp850", "36°24'N", "ø"),
    ],
)
def test_another_code_page_gives_a_warning_until_it_is_stated(encoding, word, misread):
    data = warning_containing(word).encode(encoding)
    (found,) = split_messages(data)[0].findings
    assert (found.level, found.code) == ("warning", "encoding_assumed")
    assert all(words in found.message for words in ("Windows-1252", misread))
    assert text_of_file(data, encoding) == warning_containing(word)
    assert split_messages(data, encoding)[0].findings == ()


def test_only_the_message_with_accented_letters_gets_the_warning():
    texts = ["Bouée de Sète", "36°24’N, 5º, 2½ NM, £5, 9 µm", "Straße"]
    data = "NNNN\n".join(map(warning_containing, texts)).encode("cp1252")
    accented, signs, sharp = (each.findings for each in split_messages(data))
    assert "these words: 'Bouée' and 'Sète'." in accented[0].message
    assert (signs, codes(sharp)) == ((), ["encoding_assumed"])


@pytest.mark.parametrize(
    ("label", "found"), [("us-ascii", ["encoding_assumed"]), ("iso-8859-1", []), ("cp1252", [])]
)
def test_a_mail_gets_the_warning_unless_it_names_its_encoding(label, found):
    head = f"From: a@example.org\nContent-Type: text/plain; charset={label}\n\n"
    (message,) = split_messages((head + warning_containing("Sète")).encode("cp1252"))
    assert ("SÈTE" in message.text, codes(message.findings)) == (True, found)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("form", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("words", ["PLAIN", "Sète 36°24′N", "№5 25℃", "Мурманск", "東京湾"])
def test_unicode_is_read_with_or_without_its_mark(words, form, mark):
    text = warning_containing(words)
    for saved in (text, f"From: a@example.org\n\n{text}"):
        (message,) = split_messages((mark + saved).encode(form))
        assert (message.text, message.findings) == (text.upper().strip(), ())


WESTERN = (
    "BOUÉE|épave à la côte|TROMSØ|São Tomé|BAHÍA DE CÁDIZ|Göteborg|ÎLE D’OUESSANT|A CORUÑA|"
    "36°24’N 064°12’W|KØBENHAVN – MALMÖ|AÇORES|the ship’s “name”|Straße|N° 5|£5 or 10 €|"
    "WAIT… NOW|« BOUÉE »|2½ NM|CONCEIÇÃO|LEIXÕES|SEYÐISFJÖRÐUR|Þórshöfn|Šibenik|• ONE|Ø 5 M"
)


@pytest.mark.parametrize("words", WESTERN.split("|"))
def test_windows_1252_is_read_rightly(words):
    assert text_of_file(warning_containing(words).encode("cp1252")) == warning_containing(words)


@given(
    st.sampled_from([b"", b"From: a@example.org\n", b"MIME-Version: 1.0\n", b"<", b"["]),
    st.binary(),
)
def test_any_bytes_are_read_or_refused(opening, rest):
    with suppress(Refused):
        assert isinstance(text_of_file(opening + rest), str)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("text", ["1 “Café”", "36°24’N ½ NM", "BUOY — Sète"])
def test_even_a_few_words_are_read_rightly(text, encoding):
    assert decode(text.encode(encoding)) == text


def test_a_byte_order_mark_outranks_a_stated_encoding():
    assert decode("Sète".encode("utf-8-sig"), "iso-8859-1") == "Sète"

"""Mail and Word documents give the text that their reader sees."""

import pytest

from egc_core import Refused
from egc_core.exchange import word
from egc_core.exchange.html_text import text_of_html
from egc_core.exchange.mail import sender_of
from egc_core.message_files import split_messages
from tests.core.exchange.samples import cap, docx, info, mail, paragraph, part, preamble, s124
from tests.support import codes

WARNING = "BUOY ADRIFT IN 36-24N 064-12W."


def texts(data):
    return [each.text for each in split_messages(data)]


@pytest.mark.parametrize(
    ("html", "text"),
    [
        ("<p>ONE\n TWO</p><div>THREE<br>FOUR</div>FIVE", "ONE TWO\nTHREE\nFOUR\nFIVE"),
        (
            "<head><title>T</title><style>p{}</style></head>36&deg;24&#39;N &lt;5&nbsp;M",
            "36°24'N <5 M",
        ),
        (
            "<b>36</b>-24N <s>25N</s><span style='display: none'>X<span>Y</span>Z</span>.",
            "36-24N .",
        ),
        (
            "<table><tr><td><p>36N</p></td><td><p>64W</p></td></tr><tr><td>A</td></tr></table>",
            "36N 64W\nA",
        ),
        ("<ol><li><p>ONE</p></li><li>TWO</li></ol><pre>A\nB</pre>", "1. ONE\n2. TWO\nA\nB"),
        ("<p>A<o:p></o:p></p>\r\n<p><o:p>&nbsp;</o:p></p>\r\n<p>B</p>", "A\n\nB"),
        ("<div>A<br></div><div>B</div><div><br></div><div>C</div>", "A\nB\n\nC"),
        ("<strike><p>OLD</p></strike><S><p>OLD</p></S><p>NEW</p>", "NEW"),
        ("<ol type=a start=3><li>X<ul><li>Y</ul><li>Z</ol>", "C. X\n- Y\nD. Z"),
        ("<meta charset=latin1><body>5°</body></html>AFTER", "5°AFTER"),
        ("", ""),
    ],
)
def test_html_gives_what_a_reader_sees(html, text):
    assert text_of_html(html) == text


def test_an_html_mail_is_read():
    assert texts(mail(f"<html><body><p>{WARNING}</p></body></html>", subtype="html")) == [WARNING]


def test_attachments_are_read_and_a_covering_note_is_not_a_message():
    data = mail(
        "Dear colleagues,\nplease see the files.",
        one=WARNING.encode(),
        two=docx(paragraph("WRECK IN 35-00N 063-00W.")),
        three=s124(preamble(), part()),
        four=cap(info()),
    )
    found = split_messages(data)
    assert [each.text[:5] for each in found] == ["BUOY ", "WRECK", "NAVAR", "GALE "]
    assert codes(found[0].findings) == ["lines_left_out"]


def test_a_body_that_warns_is_kept_beside_its_attachment_and_an_unread_one_is_named():
    body, attached = split_messages(mail(WARNING, chart=b"%PDF-1.4", more=b"WRECK."))
    assert (body.text, attached.text) == (WARNING, "WRECK.")
    (finding,) = body.findings
    assert (finding.level, finding.message[:31]) == ("warning", "In 'chart': The file is a PDF d")


def test_a_mail_with_nothing_but_an_unread_attachment_is_refused():
    with pytest.raises(Refused, match=r"In 'chart'.*PDF"):
        split_messages(mail("", chart=b"%PDF-1.4"))


def test_a_report_in_plain_words_is_not_taken_for_a_covering_note():
    data = mail("A ship lost 12 boxes off Cape Race.", small_print=b"This mail is confidential.")
    assert texts(data)[0] == "A SHIP LOST 12 BOXES OFF CAPE RACE."


def test_a_position_in_the_subject_is_kept_and_a_quoted_mail_is_pointed_out():
    data = mail("Please send.\nFrom: A\nSent: Monday").replace(b"A report", WARNING.encode())
    (message,) = split_messages(data)
    assert (message.text.startswith(WARNING), codes(message.findings)) == (True, ["quoted_mail"])


def test_a_raised_zero_is_a_degree_sign():
    raised = "<w:r><w:rPr><w:vertAlign w:val='superscript'/></w:rPr><w:t>0</w:t></w:r>"
    symbol = "<w:r><w:sym w:font='Symbol' w:char='F0B0'/></w:r>"
    runs = "<w:r><w:t>5</w:t></w:r>{}<w:r><w:t> 24N 6</w:t></w:r>{}<w:r><w:t> 12W</w:t></w:r>"
    document = docx(f"<w:p>{runs.format(raised, symbol)}</w:p>")
    assert word.text_of_document(document).strip() == "5° 24N 6° 12W"
    assert text_of_html("5<sup>0</sup> 24N 6<sup>o</sup> 12W") == "5° 24N 6° 12W"


@pytest.mark.parametrize(
    ("header", "sender"),
    [
        (b"From: Harbour <Harbour@Example.org>", "harbour@example.org"),
        (b'From: "harbour@example.org" <other@example.net>', "other@example.net"),
        (b"From: Doe, John <a@port.example>", "a@port.example"),
        (b"From: Port: Ops [24h]; J. Doe (duty,\n <x@y>) < a@port.example >", "a@port.example"),
        (b"From: harbour@example.org <other@example.net>", "other@example.net"),
        (b'From: "A \\" <harbour@example.org>" <other@example.net>', "other@example.net"),
        (b'From: M\xfcller, "J <a@port.example>', "a@port.example"),
        (b"From: a@port.example (Doe, John)", "a@port.example"),
        (b"From: Doe, John a@port.example", "a@port.example"),
        (b"From: a@example.org, b@example.org", ""),
        (b"From: a@example.org\nFrom: b@example.org", ""),
    ],
)
def test_the_sender_is_the_one_real_address(header, sender):
    assert sender_of(header + b"\n\nText") == sender


def test_a_word_document_keeps_its_numbering_and_rows_and_leaves_out_what_is_struck():
    level = "<w:lvl w:ilvl='{}'><w:numFmt w:val='{}'/><w:lvlText w:val='%{}.'/></w:lvl>"
    numbering = (
        f"<w:abstractNum w:abstractNumId='0'>{level.format(0, 'decimal', 1)}"
        f"{level.format(1, 'upperLetter', 2)}</w:abstractNum>"
        "<w:num w:numId='1'><w:abstractNumId w:val='0'/></w:num>"
    )
    listed = "<w:pPr><w:numPr><w:ilvl w:val='{}'/><w:numId w:val='1'/></w:numPr></w:pPr>"
    cells = "".join(f"<w:tc>{paragraph(each)}</w:tc>" for each in ("36-24N", "064-12W."))
    body = (
        paragraph("BUO", "YS:", properties=listed.format(0))
        + paragraph("RED", properties=listed.format(1))
        + f"<w:tbl><w:tr>{cells}</w:tr></w:tbl>"
        + "<w:p><w:r><w:rPr><w:strike/></w:rPr><w:t>WRONG</w:t></w:r></w:p>"
        + paragraph("KEEP CLEAR.", properties=listed.format(0))
    )
    assert texts(docx(body, numbering)) == ["1. BUOYS:\nA. RED\n36-24N 064-12W.\n2. KEEP CLEAR."]


def test_a_word_document_with_tracked_changes_is_refused():
    with pytest.raises(Refused, match="tracked changes"):
        split_messages(docx(f"<w:ins>{paragraph(WARNING)}</w:ins>"))


def test_a_body_that_is_cap_is_read_as_cap():
    alert = cap(info(description="Gale off Curaçao."))
    body = f"<?xml version='1.0' encoding='ISO-8859-1'?>\n{alert.decode()}"
    assert split_messages(mail(body)) == split_messages(alert)


def test_a_saved_mail_that_is_attached_as_a_file_is_read_without_its_headers():
    assert texts(mail("", **{"report.eml": mail(WARNING)})) == [WARNING]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_mail_is_known_with_any_kind_of_line_end(line_end):
    lines = ["From: harbour@example.org", "Subject: Report", "", "WRECK IN 35N 063W.", ""]
    (message,) = split_messages(line_end.join(lines).encode())
    assert message.text == "WRECK IN 35N 063W."

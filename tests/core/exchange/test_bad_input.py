"""No file makes a reader do much work, open another file, or fail in any way but a refusal."""

import re
from contextlib import suppress
from random import Random

import pytest

from egc_core import Refused
from egc_core.exchange import archives, cap_writer, s124_writer
from egc_core.message_files import split_messages
from tests.core.exchange import samples
from tests.core.exchange.samples import cap, docx, info, mail, paragraph, part, preamble, s124

LONG_LINE = f"<LineString><posList>{'1 1 2 2 ' * 10_001}</posList></LineString>"
LINKS = "".join(f"<a id='a{n}'>{f'<b href=|#a{n + 1}|/>' * 9}</a>" for n in range(9)).replace(
    "|", "'"
)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"<!DOCTYPE alert [<!ENTITY a 'text'>]>" + cap(info(description="&a;")), "DOCTYPE"),
        (cap(info())[:-20], "damaged or cut short"),
        (cap(info(description="<a>" * 70 + "</a>" * 70)), "nested more than 60"),
        (s124(preamble(), part(geometry=LONG_LINE)), "20,000 positions"),
        (cap(*[info()] * 1_001), "1,000 alerts"),
        (s124(preamble(), part(geometry="<b href='#a0'/>"), f"{LINKS}<a id='a9'/>"), "positions"),
        (archives.write_files([("a.gml", bytes(26 * 1024 * 1024))]), "25 MB"),
        (
            archives.write_files([("a.gml", s124(preamble())[:-5])]),
            "In 'a.gml': The XML is damaged",
        ),
        (docx(paragraph("A"))[:-30], "zip archive that is damaged"),
        (docx("<w:p>" * 70 + "</w:p>" * 70), "nested"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause(data, cause):
    with pytest.raises(Refused, match=cause):
        split_messages(data)


def test_an_entity_cannot_bring_in_another_file(tmp_path):
    (secret := tmp_path / "secret").write_text("PRIVATE WORDS")
    declaration = f"<!DOCTYPE alert [<!ENTITY a SYSTEM '{secret.as_uri()}'>]>".encode()
    with pytest.raises(Refused) as refused:
        split_messages(declaration + cap(info(description="&a;")))
    assert "PRIVATE" not in str(refused.value)


WRITTEN = samples.issued(
    "NAVAREA IV 5/27\nAREA BOUND BY 36-00N 179-00E, 37-00N 179-00W, 35-00N 179-30W.\n"
    "WITHIN 5 MILES OF 30-00N 060-00W.\nCANCEL NAVAREA IV 4/27."
)
SEEDS = {
    "s124": s124(
        preamble("<cancellationDate>2027-04-01</cancellationDate>"), part(geometry=samples.point())
    ),
    "our s124": s124_writer.write(WRITTEN),
    "cap": cap(
        info(
            "<polygon>1,180 2,179 3,180</polygon>"
            "<polygon>1,-180 2,-179 3,-180</polygon><circle>1,2 3</circle>"
        )
    ),
    "our cap": cap_writer.write(WRITTEN, "a@example.org"),
    "docx": docx(paragraph("WRECK.")),
    "mail": mail("<ol><li>WRECK.</li></ol>", subtype="html", a=b"BUOY ADRIFT."),
}
ODD_VALUES = [
    b"",
    b"0",
    b"-90",
    b"90",
    b"180",
    b"1e309",
    b"nan",
    b"9" * 30,
    b"9999",
    b"1,1 1,1",
    "²".encode(),
]


@pytest.mark.parametrize("name", SEEDS)
def test_a_damaged_file_is_read_or_refused(name, pytestconfig):
    chance, were_read = Random(name), 0
    for _ in range(3_000 if pytestconfig.getoption("whole_corpus") else 80):
        data = SEEDS[name]
        for _ in range(chance.randint(1, 3)):
            pattern = chance.choice(
                [rb"-?\d[\d.]*", rb"(?<=>)[^<]+", rb"<(\w+)>[^<]*</\1>", rb"(?s)."]
            )
            if found := list(re.finditer(pattern, data)):
                start, end = chance.choice(found).span()
                data = data[:start] + chance.choice([*ODD_VALUES, chance.randbytes(1)]) + data[end:]
        with suppress(Refused):
            were_read += len(samples.plans(data))
    assert were_read > 0

import csv
import io
import zipfile
from dataclasses import replace
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from openpyxl import Workbook

from egc_core.rules.procedure import Office
from portal.accounts.models import AuditEvent
from portal.master_list import importing
from portal.registry import lines
from portal.registry.authority import sender_for
from portal.registry.models import ListEntry, Provider
from tests.registry.procedure import apply, certify, step
from tests.support import NOW, make_officer

LIST = "/admin/registry/listentry/"
ROWS = [
    [
        "Provider",
        "Kind",
        "Areas",
        "Certificate",
        "Issued",
        "SafetyNET",
        "SafetyCast",
        "Scheduled times",
    ],
    [
        "Hydrographie, Été",
        "NAVAREA coordinator",
        "NAVAREA IV, NAVAREA XII",
        "N-1",
        "2019-01-31",
        "2019-02-14",
        "",
        "10:00 AOR-W",
    ],
    [
        "Météo Océan",
        "METAREA coordinator",
        "METAREA XI",
        "M-2",
        "2020-11-23",
        "2020-11-23",
        "2020-11-23",
        "",
    ],
]


def as_csv(rows=ROWS, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue().encode(encoding)


def workbook(hidden=(), **tables):
    book, out = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def as_xlsx(rows):
    return workbook(Notes=[["Read me first"]], List=rows)


def edited(row, column, value):
    rows = [list(each) for each in ROWS]
    if column not in rows[0]:
        usual = {"Status": "valid", "Certified for": "SafetyNET"}.get(column, "")
        rows = [[*each, usual if number else column] for number, each in enumerate(rows)]
    rows[row][rows[0].index(column)] = value
    return rows


def zip_bomb():
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 61_000_000)
    return out.getvalue()


def upload(office, content):
    return office.post(
        f"{LIST}import/", {"preview": "1", "file": SimpleUploadedFile("list.csv", content)}
    )


def confirm(office, previewed):
    return office.post(f"{LIST}import/", {"confirm": previewed.context["fingerprint"]}, follow=True)


def test_a_list_is_previewed_and_then_imported_once(office):
    previewed = upload(office, as_csv())
    assert "Import 2 providers" in previewed.text
    assert not Provider.objects.exists()
    assert "Providers imported: 2" in confirm(office, previewed).text
    assert "Nothing more was imported" in confirm(office, previewed).text
    sender = sender_for(Provider.objects.get(name="Hydrographie, Été"), NOW)
    assert (sender.refusal, sender.services, len(sender.schedule)) == (None, ("safetynet",), 1)
    assert [area.code for area in sender.areas] == ["NAVAREA IV", "NAVAREA XII"]
    assert AuditEvent.objects.get(action="Master list imported").detail.startswith("N-1 Hydro")


SAVED_AS = {
    "bom": as_csv(encoding="utf-8-sig"),
    "utf-16 with tabs": as_csv(encoding="utf-16", delimiter="\t"),
    "windows-1252 with semicolons": as_csv(encoding="cp1252", delimiter=";"),
    "semicolons, all quoted": as_csv(delimiter=";", quoting=csv.QUOTE_ALL),
    "old mac line ends": as_csv(lineterminator="\r"),
    "excel's hint": b"sep=;\r\n" + as_csv(delimiter=";"),
    "title and blank rows": as_csv(
        [["Master list, 2026"], [], ROWS[0], [""] * 8, ROWS[1], [], ROWS[2], []]
    ),
    "a title with quotes": b'"Master list" of 2026\r\n' + as_csv(),
    "safetynet ii": as_csv(edited(0, "SafetyNET", "SafetyNET II")),
    "a hidden old list": workbook(Old=edited(1, "Provider", "Old"), New=ROWS, hidden=["Old"]),
    "padding": as_csv([[f" {cell}\u00a0" for cell in row] + [""] for row in ROWS]),
    "other headings and order": as_csv(
        [
            row[::-1]
            for row in [
                [
                    "NAME",
                    "role",
                    "area",
                    "Certificate No.",
                    "Date of issue",
                    "inmarsat safetynet",
                    "SAFETYCAST",
                    "times",
                ],
                *ROWS[1:],
            ]
        ]
    ),
    "letter case": as_csv(edited(2, "Kind", "metarea COORDINATOR")),
    "arabic numbers": as_csv(edited(1, "Areas", "navarea 4; 12")),
    "bare numerals": as_csv(edited(1, "Areas", "xii and IV")),
    "a weather service's bare numeral": as_csv(edited(2, "Areas", "XI")),
    **{f"ticked {tick}": as_csv(edited(2, "SafetyCast", tick)) for tick in ["Yes", *"✓√☑"]},
    **{f"unticked {no}": as_csv(edited(1, "SafetyCast", no)) for no in ["No", "N/A", *"-✗☐"]},
    "none for times": as_csv(edited(2, "Scheduled times", "none")),
    "n/a for e-mail": as_csv(edited(2, "E-mail", "n/a")),
    "services named too": as_csv(edited(1, "Services", "SafetyNET II")),
    **{
        written: as_csv(edited(1, "Issued", written))
        for written in [
            "31/01/2019",
            "1/31/2019",
            "31.01.19",
            "31 January 2019",
            "Jan 31, 2019",
            "31-JAN-19",
            "2019/01/31",
            "20190131",
            "2019-01-31 00:00:00",
        ]
    },
    "xlsx": as_xlsx([["Title"], [], *edited(1, "Issued", date(2019, 1, 31))]),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_list_as_people_save_it_gives_the_same_result(chair, way):
    clean = importing.preview(as_csv(), chair)
    assert (len(clean.new), clean.problems) == (2, [])
    assert importing.preview(SAVED_AS[way], chair) == clean


@pytest.mark.parametrize("name", ["Service “ÉTÉ”", "Service «\u00a0été\u00a0»"])
def test_windows_1252_that_is_partly_utf_8_by_chance_is_read(chair, name):
    preview = importing.preview(as_csv(edited(1, "Provider", name), "cp1252"), chair)
    assert preview.new[0].name.split() == name.split()


def test_the_preview_shows_the_words_that_were_read_as_windows_1252(office):
    page = upload(office, as_csv(edited(1, "Provider", "Kıyı Emniyeti"), "cp1254")).text
    assert all(words in page for words in ("read as Windows-1252. Check these words", "Kýyý"))


@pytest.mark.parametrize("form", ["utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"])
def test_every_form_of_unicode_is_read(chair, form):
    preview = importing.preview(as_csv(edited(1, "Provider", "Kıyı Emniyeti"), form), chair)
    assert (preview.new[0].name, preview.warning) == ("Kıyı Emniyeti", "")


def test_the_preview_says_how_the_file_was_read_and_what_was_left_out(office):
    assert "was read as WINDOWS-1252" in upload(office, as_csv(encoding="cp1252")).text
    book = workbook(List=ROWS, More=ROWS[1:], Old=ROWS, hidden=["Old"])
    note = upload(office, book).context["preview"].note
    assert note.endswith("hidden or without the headings: 'More' and 'Old'.")


def test_the_status_and_the_last_day_are_read_under_their_other_headings(chair):
    rows = [[*ROWS[0], "Certificate status", "Expiry"], [*ROWS[1], "Suspended", "2030-01-31"]]
    (line,) = importing.preview(as_csv(rows), chair).new
    assert (line.status, line.ends_on) == ("suspended", date(2030, 1, 31))


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("Issued", "01/02/2019", "could be 02 January or 01 February"),
        ("Issued", "March 2019", "not a whole date"),
        ("Issued", "43496", "not a whole date"),
        ("Issued", "2019-31-01", "not a whole date"),
        ("Issued", "0021-03-04", "not a whole date"),
        ("Issued", "31/01/0219", "not a whole date"),
        ("Issued", "31/01/0021", "not a whole date"),
        ("Issued", "1:" + "9" * 40, "not a whole date"),
        ("Last day", "?", "not a whole date"),
        ("SafetyNET", "?", "not a whole date"),
        ("Status", "", "It is empty"),
        ("Certified for", "", "It is empty"),
        ("Certified for", "none", "It is empty"),
        ("Areas", "NAVAREA XI", "sends to no NAVAREA"),
        ("Issued", "2099-01-31", "has not come yet"),
        ("Provider", "", "It is empty"),
        ("Provider", "HYDROGRAPHIE, ÉTÉ", "in row 2 too"),
        ("Provider", "海事局", "cannot print"),
        ("Certificate", "N-1", "also the number of row 2"),
        ("Kind", "Lighthouse", "is not known"),
        ("Areas", "NAVAREA 22", "is no NAVAREA"),
        ("Areas", "", "needs one"),
        ("Scheduled times", "noon", "no time of day"),
        ("Status", "pending", "is not known"),
        ("Status", "expired", "no last day has passed"),
        ("Last day", "2001-01-31", "before the date of issue"),
        ("E-mail", "nobody", "valid email"),
    ],
)
def test_one_bad_cell_names_its_row_and_cause_and_nothing_is_imported(chair, column, value, cause):
    (problem,) = importing.apply(as_csv(edited(2, column, value)), "list.csv", chair).problems
    assert problem.startswith(f"Row 3, {column}: ")
    assert cause in problem
    assert not Provider.objects.exists()


@pytest.mark.parametrize(("named", "own"), [("SafetyNET", "No"), ("none", "Yes")])
def test_two_columns_that_disagree_on_a_registration_are_refused(chair, named, own):
    rows = [[*ROWS[0][:5], "Services", "SafetyNET"], [*ROWS[1][:5], named, own]]
    (problem,) = importing.preview(as_csv(rows), chair).problems
    assert problem.startswith("Row 2, SafetyNET: It contradicts")


def test_a_bare_number_is_refused_of_a_provider_of_both_kinds(chair):
    rows = [ROWS[0][:5], ["Both", "NAVAREA and METAREA", "IV", "1", "2019-01-31"]]
    (problem,) = importing.preview(as_csv(rows), chair).problems
    assert "could be a NAVAREA or a METAREA" in problem


def test_not_applicable_is_not_split_at_its_slash(chair):
    rows = [ROWS[0][:5], ["Rescue", "MRCC", "N/A", "1", "2019-01-31"]]
    assert [line.areas for line in importing.preview(as_csv(rows), chair).new] == [()]


def test_a_dash_for_an_address_survives_export_and_import(office, chair):
    certify(office, apply(address="-"))
    exported = office.get(f"{LIST}export.csv").content
    assert importing.preview(exported, chair) == importing.Preview(unchanged=1)


BAD_FILES = {
    "over 5 MB": lambda: b"," * 5_000_001,
    "over 10,000 rows": lambda: as_csv([ROWS[0], *[["x"]] * 10_001]),
    "No heading for Issued": lambda: as_csv([row[:4] for row in ROWS]),
    "two columns for Provider": lambda: as_csv([[*ROWS[0], "Name"], *ROWS[1:]]),
    "no rows under": lambda: as_csv(ROWS[:1]),
    "Row 2 has more cells": lambda: as_csv([ROWS[0], ["A", *ROWS[1]]]),
    "unclosed quote": lambda: (
        as_csv(ROWS[:1]) + b'"Open,rcc,,1,2019-01-31\r\nNext,rcc,,2,2019-01-31\r\n'
    ),
    "both hold a list": lambda: workbook(Nav=ROWS[:2], Met=[ROWS[0], ROWS[2]]),
    "old .xls": lambda: b"\xd0\xcf\x11\xe0" + bytes(100),
    "damaged": lambda: as_xlsx(ROWS)[:500],
    "too large once unpacked": zip_bomb,
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_file_that_cannot_be_read_is_refused_with_its_cause(office, cause):
    assert cause in upload(office, BAD_FILES[cause]()).context["preview"].problems[0]


@pytest.mark.parametrize(
    "lacking",
    [Office.IHO_ENDORSER, Office.WMO_ENDORSER, Office.IMO_AUTHORIZER, Office.SAFETYCAST_REGISTRAR],
)
def test_an_import_skips_no_step_for_someone_without_the_right(clock, lacking):
    user = make_officer("clerk", *(office for office in Office if office is not lacking))
    (problem,) = importing.apply(as_csv(), "list.csv", user).problems
    assert lacking.label in problem
    assert not Provider.objects.exists()


def test_an_import_cannot_reinstate_a_provider(office, chair, navarea4):
    before = office.get(f"{LIST}export.csv").content
    step(office, navarea4.membership.provider.certificate, "suspend")
    (problem,) = importing.apply(before, "old.csv", chair).problems
    assert problem.startswith("Row 2, Status: Provider navarea4 is already listed")


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_export_then_import_changes_nothing_and_rebuilds_the_list_elsewhere(
    office, chair, clock, kind
):
    def the_list():
        return [replace(line, provider_id=0) for line in lines.as_on(clock.now.date())]

    with transaction.atomic():
        for name, slug in [
            ('=Été, "Ltd"; Ωmega', "register-safetynet"),
            ("'@Служба", "suspend"),
            ("007", "revoke"),
        ]:
            certificate, _ = certify(office, apply(authority=name), ends_on="2027-03-12")
            step(office, certificate, slug)
        clock.advance(days=5)
        exported, before, entries = (
            office.get(f"{LIST}export.{kind}").content,
            the_list(),
            ListEntry.objects.count(),
        )
        assert importing.apply(exported, "list", chair) == importing.Preview(unchanged=3)
        assert (the_list(), ListEntry.objects.count()) == (before, entries)
        transaction.set_rollback(True)
    clock.advance()
    assert importing.apply(exported, "list", chair).problems == []
    assert the_list() == before
    assert {line.status for line in before} == {"expired", "suspended", "revoked"}

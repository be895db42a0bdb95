"""Merged cells in an imported workbook, and a CSV file's stated encoding."""

import io
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import Workbook

from portal.master_list import importing
from portal.registry.models import Provider
from tests.registry.test_import import LIST, as_csv, confirm, edited

HEADING = ["Provider", "Kind", "Certificate", "Issued"]
NORTH, SOUTH = ["North", "MRCC", "1", "2019-01-31"], ["South", "MRCC", "2", "2019-01-31"]


def merged(rows, *ranges):
    book, out = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(out)
    return out.getvalue()


def test_a_cell_merged_down_or_across_belongs_to_each_row_and_column_it_covers(chair):
    rows = [
        ["Master list"],
        [*HEADING, "Last day", "Status", "SafetyNET", "SafetyCast"],
        [*NORTH, date(2030, 1, 31), "suspended", "Yes"],
        SOUTH,
        ["East", "MRCC", "3", "2019-01-31", None, "valid"],
    ]
    content = merged(rows, "A1:H1", "B3:B5", "E3:E4", "F3:F4", "G3:H4")
    found = importing.preview(content, chair)
    assert found.problems == []
    assert [(line.ends_on, line.status, line.registered_with) for line in found.new] == [
        *[(date(2030, 1, 31), "suspended", "SafetyNET, SafetyCast")] * 2,
        (None, "valid", ""),
    ]


def test_a_heading_two_rows_tall_is_read_from_its_lower_row(chair):
    rows = [
        [*HEADING, "Registered with"],
        [*[None] * 4, "SafetyNET", "SafetyCast"],
        [*NORTH, "No", "Yes"],
    ]
    content = merged(rows, "A1:A2", "B1:B2", "C1:C2", "D1:D2", "E1:F1")
    assert [line.registered_with for line in importing.preview(content, chair).new] == [
        "SafetyCast"
    ]


def test_a_provider_merged_over_two_rows_and_two_columns_is_one_provider(chair):
    rows = [["Provider", None, *HEADING[1:]], ["North", None, *NORTH[1:]], []]
    found = importing.preview(merged(rows, "A1:B1", "A2:B3", "C2:C3", "D2:D3", "E2:E3"), chair)
    assert ([line.name for line in found.new], found.problems) == (["North"], [])


def test_several_cells_under_one_merged_heading_are_refused_and_not_dropped(chair):
    rows = [[*HEADING, "Areas"], [*NORTH, "NAVAREA IV", "NAVAREA XII"]]
    (problem,) = importing.preview(merged(rows, "E1:F1"), chair).problems
    assert problem.startswith("Row 2 has several cells under the merged heading 'Areas'")


@pytest.mark.parametrize(
    ("charset", "name"), [("windows-1254", "Kıyı Emniyeti"), ("windows-1251", "Гидрография")]
)
def test_a_stated_encoding_is_used_for_the_preview_and_the_import(office, charset, name):
    file = SimpleUploadedFile("list.csv", as_csv(edited(1, "Provider", name)[:2], charset))
    confirm(office, office.post(f"{LIST}import/", {"preview": 1, "file": file, "charset": charset}))
    assert Provider.objects.get().name == name

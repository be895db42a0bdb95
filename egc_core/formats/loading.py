"""What a list of warnings in force does not say: when each was issued, and where it went.

An office loads its list when it moves to the portal. The 42 days of a warning run from its issue
(Joint IMO/IHO/WMO Manual on Maritime Safety Information, 4.1.5), and its cancellation must reach
the same ships (7.20). So neither is filled in silently.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date, datetime

from egc_core.findings import PORTAL, Finding, caution, join_words, warning
from egc_core.geography.place_shapes import fitted_areas, shapes_and_points
from egc_core.planning.allowed_areas import AllowedAreas
from egc_core.reading import read_identifier
from egc_core.reading.values import Reading, WarningNumber
from egc_core.request import (
    Area,
    BroadcastRequest,
    DefaultArea,
    PredefinedArea,
    combine_areas,
    request_area_for,
)
from egc_core.rules.manuals import MSI_MANUAL
from egc_core.rules.sender import AreaKind, NamedArea, Sender

DATE_NOT_GIVEN, AREA_NOT_STATED = "date_not_given", "area_not_stated"
_WHOLE_AREA_SERIES = ("NAVAREA", "METAREA", "HYDRO")


def ask_for_date() -> Finding:
    message = (
        "The text does not say when it was issued. Give the date. Without one, it goes on record "
        "as of unknown date, and is due for its 42-day review at once."
    )
    return caution(DATE_NOT_GIVEN, message, f"{MSI_MANUAL}, 4.1.5", "issued_on")


def why_not_issued_on(day: date, reading: Reading, today: date) -> str:
    """The reason why a date that a person has given cannot be right. It is empty if it can."""
    if day > today:
        return "That date is in the future."
    if reading.identifier and day.year != reading.identifier.year:
        return f"Its number is of {reading.identifier.year}."
    return ""


def with_its_own_area(
    request: BroadcastRequest,
    reading: Reading,
    sender: Sender,
    area_of_series: str,
    coastal_letters: Collection[str],
) -> BroadcastRequest:
    """A coastal or local warning did not go to the whole NAVAREA, which is the default.

    `area_of_series` is the code of the area that the provider keeps its series for, and
    `coastal_letters` are those that the list puts it under.
    """
    if not _is_local(request, reading.identifier):
        return request
    allowed = AllowedAreas(request.type, sender).predefined
    listed = [a for a in allowed if a.kind is AreaKind.COASTAL and a.code[-1] in coastal_letters]
    if stated := listed or [each for each in sender.areas if each.code == area_of_series]:
        return replace(request, area=combine_areas(map(request_area_for, stated)))
    opening = f"{reading.identifier} is not a NAVAREA warning, and the list gives no area of yours."
    area, which = _around_its_places(request, reading, allowed)
    if area:
        message = f"{opening} It is put on record for {which}. Check that, or choose the area."
        finding = caution(AREA_NOT_STATED, message, PORTAL, "area")
    else:
        message = f"{opening} Choose the area, or it is put on record for the whole of your own."
        finding = warning(AREA_NOT_STATED, message, PORTAL, "area")
    return replace(request, area=area or request.area, reading=(*request.reading, finding))


def with_doubt_about_area(
    request: BroadcastRequest, areas_of_series: Mapping[str, str], now: datetime
) -> BroadcastRequest:
    """One that is to be broadcast goes to the default area, since too many ships is the lesser
    harm. But its sender is told."""
    number = read_identifier(request.text, now)
    if not (number and _is_local(request, number)):
        return request
    if areas_of_series.get(number.series, "").startswith(_WHOLE_AREA_SERIES):
        return request
    message = (
        f"{number} is not a NAVAREA warning, but its file gives no area, so it goes to the whole "
        "of yours. To choose a smaller area, open it in Send BDR."
    )
    return replace(request, reading=(*request.reading, caution(AREA_NOT_STATED, message, PORTAL)))


def _is_local(request: BroadcastRequest, number: WarningNumber | None) -> bool:
    series = number.series if number else ""
    is_unaddressed = request.type.rule.is_numbered and isinstance(request.area, DefaultArea)
    return bool(is_unaddressed and series and not series.startswith(_WHOLE_AREA_SERIES))


def _around_its_places(
    request: BroadcastRequest, reading: Reading, allowed: list[NamedArea]
) -> tuple[Area | None, str]:
    places = shapes_and_points(reading.figures) if reading.figures else []
    if holding := [area for area in allowed if any(map(area.shape.intersects, places))]:
        names = join_words((each.name for each in holding), "and")
        areas = combine_areas(PredefinedArea(each.code) for each in holding)
        return areas, f"{names}, where its positions are"
    fitted = fitted_areas(reading.figures, request.type)
    return (fitted[0], f"a {fitted[0].kind} around its positions") if fitted else (None, "")

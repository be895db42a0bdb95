"""Read a row of someone's list into a `Line`. What could mean two things is refused."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from functools import lru_cache
from typing import Any

from dateutil import parser as dates
from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from egc_core import Service
from egc_core.findings import join_words, quoted
from egc_core.geography import navareas
from egc_core.rules.message_types import MET_ROLES, Role
from egc_core.rules.procedure import Stage
from egc_core.rules.schedules import read_schedule, write_schedule
from portal.master_list.sheets import REGISTERED_WITH, REQUIRED, SERVICE_NAMES, key
from portal.registry.lines import Line
from portal.registry.models.applications import EXPIRED
from portal.registry.validators import as_validation_error, printable

_NO = {"", "-", "\N{EN DASH}", "—", "no", "n", "none", "na", "n/a", "n.a", "false", "0", *"✗✘☐"}
_YES = {"yes", "y", "x", "true", "1", "registered", *"✓✔√☑✅"}
# A blank in these may be an oversight or an unsaved formula, and their defaults grant the most.
_NEVER_BLANK = (*REQUIRED, "Status", "Certified for")
_ROLES = {key(name): role for role in Role for name in (role, role.label)} | {
    "navarea": Role.NAVAREA_COORDINATOR,
    "metarea": Role.METAREA_COORDINATOR,
    "internationalicepatrol": Role.ICE_PATROL,
    **dict.fromkeys(["mrcc", "jrcc", "sar", "rescuecoordinationcenter"], Role.RCC),
}
_SERVICES = {
    key(name): service
    for service in Service
    for name in (service.label, service.profile.operator, *SERVICE_NAMES[service.label])
}
_STATUSES = {
    each: each for each in map(str, (Stage.VALID, Stage.SUSPENDED, Stage.REVOKED, EXPIRED))
}


def _word(cell: str) -> str:
    """Unlike `key`, this keeps the symbols: a tick or a question mark is no empty cell."""
    return cell.casefold().strip(" .\N{VARIATION SELECTOR-16}")


def _is_no(cell: str) -> bool:
    return _word(cell) in _NO


def _items(cell: str) -> list[str]:
    items = [] if _is_no(cell) else re.split(r"(?i)[,;/+&\n]|\band\b", cell)
    return [item.strip() for item in items if not _is_no(item)]


def _some_of(cell: str, known: Mapping[str, Any], order: Sequence[Any]) -> tuple[Any, ...]:
    for item in _items(cell):
        if key(item) not in known:
            raise ValidationError(
                f"{quoted(item)} is not known. Use {join_words(each.label for each in order)}."
            )
    named = {known[key(item)] for item in _items(cell)}
    return tuple(each for each in order if each in named)


@lru_cache(maxsize=4096)
def read_date(cell: str) -> date:
    is_year_first = bool(re.match(r"[0-9]{4}(?![0-9])|(19|20)[0-9]{2}[01][0-9][0-3][0-9]$", cell))
    orders = [False] if is_year_first else [True, False]
    try:
        # A part that is missing would be taken from the default, so two defaults must agree.
        readings = [
            {
                dates.parse(cell[:60], default=default, dayfirst=order, ignoretz=True).date()
                for default in _DEFAULTS
            }
            for order in orders
        ]
    except (ValueError, ArithmeticError):
        readings = []
    is_whole = readings and len(readings[0]) == 1 and min(readings[0]).year >= 1900
    if not is_whole or _NO_DATE.search(cell):
        raise ValidationError(f"{quoted(cell)} is not a whole date. Write it like 2024-01-31.")
    first, *others = sorted(set().union(*readings))
    if others:
        raise ValidationError(
            f"{quoted(cell)} could be {first:%d %B} or {others[0]:%d %B}. Write it like {first}."
        )
    return first


# dateutil would make one of a spreadsheet's count of days, or of a year such as 0021.
_NO_DATE = re.compile(r"^[0-9]{5,6}(\.[0-9]+)?$|^00[0-9]{2}\b|[-/. ]00[0-9]{2}$")
_DEFAULTS = [datetime(2000, 1, 1), datetime(2004, 3, 3)]  # noqa: DTZ001 - only their dates are used


def _date_if_any(cell: str) -> date | None:
    return None if _is_no(cell) else read_date(cell)


def _areas(cell: str, roles: Sequence[Role], codes: Sequence[str]) -> tuple[str, ...]:
    """A bare number is of the kind last named or, before any, of the provider's own kind."""
    own = {"METAREA" if role in MET_ROLES else "NAVAREA" for role in roles}
    kind, named = next(iter(own)) if len(own) == 1 else None, set()
    for item in _items(cell):
        code = item.upper()
        whole = re.fullmatch(r"(?:(NAV|MET) ?AREAS?)?[ -]*(\w+)", code)
        if whole and whole[2] in navareas.NUMBERS:
            kind = f"{whole[1]}AREA" if whole[1] else kind
            if kind is None:
                raise ValidationError(f"{quoted(item)} could be a NAVAREA or a METAREA. Say which.")
            if kind not in own:
                raise ValidationError(f"This kind of provider sends to no {kind}. Correct one.")
            code = f"{kind} {navareas.NUMERALS[navareas.NUMBERS[whole[2]]]}"
        elif re.fullmatch(r"[0-9][A-Z]", code):
            code = f"0{code}"
        if code not in codes:
            raise ValidationError(
                f"{quoted(item)} is no NAVAREA, METAREA or code of an area. Draw it "
                "first if it is new."
            )
        named.add(code)
    return tuple(code for code in codes if code in named)


def _text(longest: int, *, one_line: bool = True) -> Callable[[str], str]:
    def read(cell: str) -> str:
        if len(cell) > longest:
            raise ValidationError(
                f"It has over {longest} characters. Shorten it, or look for an unclosed quote."
            )
        printable(cell)
        return " ".join(cell.split()) if one_line else cell

    return read


def _status(cell: str) -> str:
    if status := (_STATUSES | {"active": "valid"}).get(key(cell)):
        return status
    raise ValidationError(f"{quoted(cell)} is not known. Use {join_words(_STATUSES)}.")


def _schedule(cell: str) -> str:
    with as_validation_error():
        return "" if _is_no(cell) else write_schedule(read_schedule(cell))


def _email(cell: str) -> str:
    if _is_no(cell):
        return ""
    validate_email(_text(254)(cell))
    return cell


def read_line(row: Mapping[str, str], area_codes: Sequence[str]) -> Line:
    """Raises `ValidationError` with a message for each column that is wrong."""
    faults: list[str] = []

    def read(column: str, reader: Callable[[str], Any], empty: Any = "") -> Any:
        if column not in row:
            return empty
        try:
            value = reader(row[column]) if row[column] else None
            if column in _NEVER_BLANK and not value:
                raise ValidationError("It is empty, or names nothing. Fill it in.")
            return value or empty
        except ValidationError as fault:
            faults.extend(f"{column}: {message}" for message in fault.messages)
            return empty

    def services(cell: str) -> tuple[Service, ...]:
        return _some_of(cell, _SERVICES, list(Service))

    def registered_on(cell: str) -> date | None:
        return issued_on if _word(cell) in _YES else _date_if_any(cell)

    roles = read("Kind", lambda cell: _some_of(cell, _ROLES, list(Role)), ())
    issued_on = read("Issued", read_date, date.min)
    named = read(REGISTERED_WITH, services, ())
    dated = {s: since for s in Service if (since := read(s.label, registered_on, None))}
    if row.get(REGISTERED_WITH) and not faults:
        faults += (
            f"{s.label}: It contradicts the column {REGISTERED_WITH}. Correct one of them."
            for s in Service
            if row.get(s.label) and (s in named) != (s in dated)
        )
    line = Line(
        name=read("Provider", _text(200)),
        roles=roles,
        number=read("Certificate", _text(40)),
        issued_on=issued_on,
        ends_on=read("Last day", _date_if_any, None),
        status=read("Status", _status, "valid"),
        chair=read("Chair", _text(100)),
        areas=read("Areas", lambda cell: _areas(cell, roles, area_codes), ()) if roles else (),
        services=read("Certified for", services, tuple(Service)),
        registered=dict.fromkeys(named, issued_on) | dated,
        schedule=read("Scheduled times", _schedule),
        address=read("Address", _text(500, one_line=False)),
        email=read("E-mail", _email),
    )
    if faults:
        raise ValidationError(faults)
    return line

"""Circulate the master list (MSC.1/Circ.1635, annex 2, 2.2)."""

from collections.abc import Iterator, Sequence

from django.conf import settings
from django.db import IntegrityError, transaction
from pydantic import TypeAdapter

from egc_core import Refused
from egc_core.findings import error
from egc_core.rules.procedure import SOURCE
from portal.accounts import audit
from portal.accounts.models import User
from portal.common import clock
from portal.master_list import exporting
from portal.outbox import outbox
from portal.registry import lines
from portal.registry.lines import Line
from portal.registry.models import Correspondent, Edition

LINES = TypeAdapter(list[Line])


def titled(words: str) -> str:
    return f"{words} (SPECIMEN)" if settings.EGC_DEMO else words


def title_of(edition: Edition) -> str:
    return titled(f"Master list of EGC providers, edition {edition.number}, {edition.at:%d %B %Y}")


def next_number() -> int:
    last = Edition.objects.first()
    return last.number + 1 if last else 1


def changes_since_last(now: Sequence[Line]) -> list[str]:
    last = Edition.objects.first()
    return list(_changes(LINES.validate_python(last.lines) if last else [], now))


def _changes(before: Sequence[Line], now: Sequence[Line]) -> Iterator[str]:
    earlier = {line.provider_id: line.cells for line in before}
    for line in now:
        if (old := earlier.get(line.provider_id)) is None:
            yield f"{line.name}: new, with certificate {line.number}"
            continue
        for column, value in line.cells.items():
            if value != old[column]:
                change = f"{column} was {old[column] or 'none'}, now {value or 'none'}"
                yield " ".join(f"{line.name}: {change}".split())


def circulate(number: int, by: User) -> Edition:
    """Send the edition with this number, which must be the next: a second click sends nothing."""
    correspondents, now = list(Correspondent.objects.all()), clock.now()
    gone = Refused(
        error("edition_circulated", f"Edition {number} is not the next. Nothing was sent.", SOURCE)
    )
    if not correspondents:
        raise Refused(
            error("no_correspondents", "There is nobody to send it to. Add correspondents.", SOURCE)
        )
    if number != next_number():
        raise gone
    current = lines.as_on(now.date())
    edition = Edition(
        number=number,
        at=now,
        by=by,
        lines=LINES.dump_python(current, mode="json"),
        changes="\n".join(changes_since_last(current)),
        recipients="\n".join(map(str, correspondents)),
    )
    title = title_of(edition)
    files = {
        f"master-list-{number}.{kind}": exporting.FORMATS[kind][0](current, title)
        for kind in ("pdf", "xlsx")
    }
    try:
        with transaction.atomic():
            edition.save()
            to = [each.email for each in correspondents]
            edition.mails.set(outbox.queue(to, title, "edition", {"edition": edition}, files=files))
            audit.record(by, "Master list circulated", edition, ", ".join(to))
    except IntegrityError as twin:
        raise gone from twin
    return edition

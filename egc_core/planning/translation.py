"""The rules for a text in a national language. `planner` calls this.

The international services carry only English. A warning may also go in a national language, in
addition to the English text (section 7.2 of each service's manual). So a translation goes only to
its provider's own coastal and national areas, and only on the services that have its letters.

That its English text is on the air is checked by the portal, which has the provider's record.
"""

import re
from collections.abc import Iterator, Sequence

from egc_core.findings import Finding, Refused, error, join_first, join_words, note, quoted, warning
from egc_core.geography import geometry, navareas
from egc_core.geography.positions import Position
from egc_core.planning.review import Review
from egc_core.planning.routing import Route
from egc_core.planning.targeting import Target
from egc_core.reading.values import Reading
from egc_core.request import BroadcastRequest
from egc_core.rules.addresses import GroupCall, WholeArea
from egc_core.rules.languages import ENGLISH, LANGUAGE_CODES
from egc_core.rules.manuals import SAFETYNET
from egc_core.rules.message_types import Role
from egc_core.rules.sender import NamedArea, Sender
from egc_core.rules.text import PreparedText

SOURCE = f"{SAFETYNET}, 7.2"
# The month after it may be in any language, so only these figures can be compared.
_DAY_AND_TIME = re.compile(r"(?<![0-9.])([0-3][0-9][0-2][0-9][0-5][0-9]) ?(?:UTC|Z\b)")


def check_language(request: BroadcastRequest, review: Review) -> None:
    if request.language not in LANGUAGE_CODES:
        code = "unknown_language"
        message = f"{quoted(request.language)} is no language of ISO 639-1. Give one such as es."
    elif request.language != ENGLISH and request.type.rule.is_sar:
        code, message = "english_only", "Search and rescue traffic goes in English. Write it so."
    elif request.language == ENGLISH and request.translation_of:
        code, message = "language_required", "This is a translation. Choose its language."
    else:
        return
    review.refuse_unless_distress(error(code, message, SOURCE, "language"), "it goes as written.")


def national_areas(areas: Sequence[NamedArea], sender: Sender) -> list[NamedArea]:
    """Whatever a national coordinator's certificate names is a national area."""
    return [a for a in areas if not a.kind.is_whole or Role.NATIONAL_COORDINATOR in sender.roles]


def check_areas(request: BroadcastRequest, targets: Sequence[Target], sender: Sender) -> None:
    """Raise `Refused` unless each target is in the provider's coastal or national waters."""
    own = sender.areas_for(request.type)
    national = national_areas(own, sender)
    for target in targets:
        is_national = not isinstance(target.address, WholeArea | GroupCall)
        if is_national and target.drawn:
            reach = (geometry.widened(area.shape, navareas.MARGIN_NM) for area in national)
            is_national = geometry.fraction_in(target.asked, geometry.union(reach)) >= 0.5
        if not is_national:
            names = [area.name for area in own if not area.kind.is_whole]
            remedy = f"Choose {join_words(names)}." if names else "Your certificate names none."
            message = (
                f"A translation cannot go to {target.label}, where ships expect English. It goes "
                f"only to your coastal or national areas. {remedy}"
            )
            raise Refused(error("translation_area", message, SOURCE, "area"))


def routes_with_its_letters(
    request: BroadcastRequest, prepared: PreparedText, routes: list[Route], review: Review
) -> list[Route]:
    """Leave out the services that cannot print the text, if another reaches every area.

    A service that the sender asked for by name is never left out. It gets an error instead.
    """
    if request.services is not None or not prepared.foreign:
        return routes
    able = [route for route in routes if not route.service.profile.ia5_only]
    if {route.target for route in able} != {route.target for route in routes}:
        return routes
    if unable := dict.fromkeys(route.service.label for route in routes if route not in able):
        message = (
            f"This does not go on {join_words(unable)}, where only Latin letters can be printed. "
            "Ships there get the English text."
        )
        review.add(note("service_lacks_alphabet", message, SOURCE, "services"))
    return able


def compare(translated: Reading, english: Reading) -> Iterator[Finding]:
    """The portal cannot judge the words, but it can find figures that were copied wrongly."""
    if translated.body.split() == english.body.split():
        message = "This is still the English text. Translate it, and keep its positions and times."
        yield error("not_translated", message, SOURCE, "text")
    faults = {
        "has {}, which the English text has not": _lacking(translated, english),
        "lacks {}": _lacking(english, translated),
    }
    if wrong := [words.format(join_first(each, 3)) for words, each in faults.items() if each]:
        message = f"The translation {', and '.join(wrong)}. Check its positions."
        yield warning("translation_positions_differ", message, SOURCE, "text")
    if times := [t for t in _DAY_AND_TIME.findall(translated.body) if t not in english.body]:
        message = f"The English text does not have {join_first(times, 3)} UTC. Check the times."
        yield warning("translation_times_differ", message, SOURCE, "text")


def positions_in(reading: Reading) -> list[str]:
    """Written in one form, so that two texts can be compared whatever notation each uses."""
    return list(dict.fromkeys(map(Position.written, reading.positions)))


def _lacking(reading: Reading, other: Reading) -> list[str]:
    present = set(positions_in(other))
    return [position for position in positions_in(reading) if position not in present]

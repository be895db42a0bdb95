"""Write a navigational warning as an IHO S-124 dataset, edition 2.0.0.

A chart system shows the part that the navigator picks, so every part has words and a period. Each
shape has a part of its own, because some readers take only one geometry from a part. The first part
always has the whole broadcast, and the others have as much as the limit on a file's size allows.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import shapely
from lxml import etree
from lxml.builder import ElementMaker

from egc_core.exchange import s124_subjects
from egc_core.exchange.s124_passages import Days, Passages, Wording
from egc_core.exchange.safe_xml import Element, printable, to_bytes
from egc_core.exchange.values import Earlier, IssuedMessage
from egc_core.geography import geometry
from egc_core.geography.geometry import Shape
from egc_core.geography.place_shapes import shape_of
from egc_core.reading import read_text
from egc_core.reading.values import DAY, Figure, FigureKind, Period, Reading, WarningNumber
from egc_core.rules.in_force import cancellation_text

NAMESPACES = {
    "S124": "http://www.iho.int/S124/gml/2.0",
    "S100": "http://www.iho.int/s100gml/5.0",
    "gml": "http://www.opengis.net/gml/3.2",
    "xlink": "http://www.w3.org/1999/xlink",
}
# S-124's own names go without a prefix, which makes a long bulletin much smaller.
_PREFIXES = {None if name == "S124" else name: address for name, address in NAMESPACES.items()}
S124, S100, GML = (
    ElementMaker(namespace=NAMESPACES[name], nsmap=_PREFIXES) for name in ("S124", "S100", "gml")
)
# With this full name, and no other, GDAL knows that the latitude comes first.
WGS_84 = {"srsName": "http://www.opengis.net/def/crs/EPSG/0/4326", "srsDimension": "2"}
NO_PRODUCER_CODE = "0000"
PRACTICE = "Practice only. Not for navigation."
LARGEST_FILE = 50_000  # bytes (IHO S-158:124, draft 0.3.0, check 0101)
# After the name of a series, this names the datasets that end its warnings without a broadcast.
STOPS = " STOP"
_CIRCLE_POINTS = 36
_MOST_NAMING_THEIR_SYSTEM = 50  # shapes. With more, the room is needed for their words.
_MOST_PERIODS = 250  # in all its parts. More could not fit in a file.
_PREAMBLE = "w"  # its id, which is short because every part repeats it
# The codes of `warningType` for a warning and for a bulletin, by the kind of series.
_WARNING_TYPES = {"NAVAREA": (4, 9), "Sub-Area": (3, 10), "Coastal": (2, 11)}


@dataclass(frozen=True)
class Choices:
    """What S-124 needs and a broadcast lacks. Whatever is left out is worked out from the text."""

    producer_code: str = NO_PRODUCER_CODE
    subject: int | None = None  # one of `s124_subjects.SUBJECTS`
    general_area: str = ""
    is_sub_area: bool = False


@dataclass(frozen=True)
class _Part:
    words: str
    days: Days | None
    shapes: list[Shape]
    periods: tuple[Period, ...] = ()  # written in place of the days


def file_name(number: WarningNumber, producer_code: str) -> str:
    """Only letters and digits are allowed, so the year and the number have fixed widths."""
    series = re.sub("[^A-Z0-9]", "", number.series)
    return f"124{producer_code}{series}{number.year:04}{number.number:05}.GML"


def usual_subject(text: str, reading: Reading) -> int:
    is_bulletin = reading.lists_in_force is not None and not reading.positions
    return s124_subjects.BULLETIN if is_bulletin else s124_subjects.guess_subject(text)


def usual_general_area(reading: Reading, otherwise: str) -> str:
    """The line after the number, if it is a name (MSI manual, 6, element 2)."""
    first = reading.body.partition("\n")[0].strip(" .")
    is_a_name = re.fullmatch(r"[A-Z][A-Z .,'()/-]{2,60}", first) and "\n" in reading.body
    return first if is_a_name and not first.startswith("CANCEL") else otherwise


def write(message: IssuedMessage, choices: Choices | None = None) -> bytes:
    """The message must have a number."""
    return _Writer(message, choices or Choices()).file()


def stop_of(message: IssuedMessage, stopped_at: datetime) -> IssuedMessage:
    """What to write to end a warning that was stopped by hand, with no broadcast to say so.

    A dataset is never issued twice, so this is a new one. It is numbered in a series of its own,
    since ships would miss a number that was taken from theirs.
    """
    assert message.number
    return replace(
        message,
        number=replace(message.number, series=message.number.series + STOPS),
        text=cancellation_text(message.number, message.type, message.sent_at),
        sent_at=stopped_at,
        figures=(),
        ends=(Earlier(message.id, message.sent_at, message.number),),
    )


def _time(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}Z"


def _in_english(tag: str, text: str) -> Element:
    return S124(tag, S124.language("eng"), S124.text(printable(text)))


def _coordinates(shape: Shape) -> str:
    return " ".join(
        f"{round(lat, 7):.7f} {round(lon, 7):.7f}" for lon, lat in shapely.get_coordinates(shape)
    )


def _shapes(figure: Figure) -> list[Shape]:
    """Single points, lines and polygons, none of which crosses 180°."""
    if figure.kind is FigureKind.CIRCLE and figure.radius_nm:
        size = (figure.radius_nm, _CIRCLE_POINTS)
        whole = [geometry.circle(p.lat, p.lon, *size) for p in figure.positions]
    else:
        whole = [shape_of(figure)]
    # A side that spanned more than half the globe would be read as going the other way round.
    return [part.segmentize(170) for part in shapely.get_parts(whole) if not part.is_empty]


def _id(name: str) -> dict[str, str]:
    return {f"{{{NAMESPACES['gml']}}}id": name}


def _link(role: str, name: str) -> Element:
    """Every link must say what it is for (IHO S-100, 10b-9)."""
    xlink = f"{{{NAMESPACES['xlink']}}}"
    return S124(
        role, {f"{xlink}href": f"#{name}", f"{xlink}role": f"{NAMESPACES['S124']}/roles/{role}"}
    )


def _date_ranges(part: _Part) -> list[Element]:
    if not part.periods:
        return [_date_range(part.days)] if part.days else []
    ranges = []
    for each in part.periods:
        # Whole days end at midnight, and have no part in the day that then begins.
        days = (each.start.date(), (each.last_end - DAY * each.is_whole_days).date())
        hours = (
            S124.timeOfDayEnd(f"{each.end:%H:%M:%S}Z"),
            S124.timeOfDayStart(f"{each.start:%H:%M:%S}Z"),
        )
        ranges.append(_date_range(days, *(hours if each.end - each.start < DAY else ())))
    return ranges


def _date_range(days: Days, *hours: Element) -> Element:
    """The two dates must differ (check 0126), so a single day runs on into the next."""
    first, last = days[0], max(days[1], days[0] + timedelta(days=1))
    return S124.fixedDateRange(
        S124.dateEnd(S100.date(last.isoformat())),
        S124.dateStart(S100.date(first.isoformat())),
        *hours,
    )


def _geometry(attributes: dict[str, str], shape: Shape) -> Element:
    if isinstance(shape, shapely.Point):
        return S100.pointProperty(S100.Point(attributes, GML.pos(_coordinates(shape))))
    if isinstance(shape, shapely.LineString):
        segment = GML.LineStringSegment(GML.posList(_coordinates(shape)))
        return S100.curveProperty(S100.Curve(attributes, GML.segments(segment)))
    polygon = shapely.orient_polygons(shape, exterior_cw=True)  # as S-100 has them
    rings = [
        GML("interior" if n else "exterior", GML.LinearRing(GML.posList(_coordinates(ring))))
        for n, ring in enumerate(shapely.get_rings(polygon))
    ]
    return S100.surfaceProperty(S100.Surface(attributes, GML.patches(GML.PolygonPatch(*rings))))


def _with_and_without_hours(parts: list[_Part]) -> Iterator[list[_Part]]:
    if 0 < sum(len(each.periods) for each in parts) <= _MOST_PERIODS:
        yield parts
    yield [replace(each, periods=()) for each in parts]


class _Writer:
    def __init__(self, message: IssuedMessage, choices: Choices) -> None:
        assert message.number
        self.message, self.number, self.choices = message, message.number, choices
        series = self.number.series.removesuffix(STOPS)
        self.reading = read_text(message.text, message.sent_at).in_series(series)
        self.file_name = file_name(self.number, choices.producer_code)
        self.subject = choices.subject or usual_subject(message.text, self.reading)
        self.shapes = [(f, shape) for f in dict.fromkeys(message.figures) for shape in _shapes(f)]

    def file(self) -> bytes:
        """In the first layout that is small enough, or else in the last, which is the smallest."""
        for parts in self._layouts():
            if len(parts) == 1 or sum(len(each.words) for each in parts) < LARGEST_FILE:
                content = to_bytes(self._dataset(parts), is_indented=False)
                if len(content) <= LARGEST_FILE:
                    break
        return content

    def _layouts(self) -> Iterator[list[_Part]]:
        """Each shape with the whole text, then with fewer words, and at last all in one part.

        Hours take much room, so a layout is also tried with only the first and the last day.
        """
        text, passages = self.message.text, Passages(self.reading, self.message.sent_at)
        unknown = Wording(text, text, passages.days_of_all(), passages.periods_of_all())
        if len(self.shapes) > 1:
            wordings = [passages.about(figure) or unknown for figure, _ in self.shapes]
            # Beside shapes that have periods, one without any applies for as long as the warning.
            usual = (
                self._whole_life() if any(each.days or each.periods for each in wordings) else None
            )
            for words in (
                [text for _ in wordings],
                [text, *(each.with_lead for each in wordings[1:])],
                [text, *(each.own for each in wordings[1:])],
            ):
                parts = [
                    _Part(its_words, wording.days or usual, [shape], wording.periods)
                    for its_words, wording, (_, shape) in zip(
                        words, wordings, self.shapes, strict=True
                    )
                ]
                yield from _with_and_without_hours(parts)
        shapes = [shape for _, shape in self.shapes]
        yield from _with_and_without_hours([_Part(text, unknown.days, shapes, unknown.periods)])

    def _cancelled_at(self) -> datetime | None:
        """One that ends at once has its publication time (S-124's encoding guide, 3.19.3)."""
        sent_at, ends_at = self.message.sent_at, self.message.ends_at
        return sent_at if self.reading.cancels_itself else ends_at and max(ends_at, sent_at)

    def _whole_life(self) -> Days | None:
        ends_at = self._cancelled_at()
        return (self.message.sent_at.date(), ends_at.date()) if ends_at else None

    def _dataset(self, parts: list[_Part]) -> Element:
        shapes, references = [shape for _, shape in self.shapes], dict(self._references())
        # No field is left for the producer's name, and a comment cannot hold two hyphens.
        issuer = re.sub("-+", "-", printable(self.message.issuer))
        return S124.Dataset(
            _id(f"NW.{self.file_name.removesuffix('.GML')}"),
            etree.Comment(f" Issued by {issuer} "),
            *([self._bounds(shapes)] if shapes else []),
            self._identification(),
            S124.members(
                self._preamble(references),
                *references.values(),
                *(self._part(n, part) for n, part in enumerate(parts, start=1)),
            ),
        )

    def _bounds(self, shapes: list[Shape]) -> Element:
        west, south, east, north = shapely.total_bounds(shapes)
        lower, upper = (
            _coordinates(shapely.Point(each)) for each in [(west, south), (east, north)]
        )
        return GML.boundedBy(GML.Envelope(WGS_84, GML.lowerCorner(lower), GML.upperCorner(upper)))

    def _identification(self) -> Element:
        abstract = PRACTICE if self.message.is_practice else self.message.notice
        return S100.DatasetIdentificationInformation(
            S100.encodingSpecification("S-100 Part 10b"),
            S100.encodingSpecificationEdition("1.0"),
            S100.productIdentifier("S-124"),
            S100.productEdition("2.0.0"),
            S100.applicationProfile("1"),
            S100.datasetFileIdentifier(self.file_name),
            S100.datasetTitle(printable(str(self.number))),
            S100.datasetReferenceDate(_time(self.message.sent_at)[:10]),
            S100.datasetLanguage("eng"),
            *([S100.datasetAbstract(abstract)] if abstract else []),
            S100.datasetTopicCategory("oceans"),
            S100.datasetPurpose("base"),
            S100.updateNumber("0"),
        )

    def _identifier(self, number: WarningNumber, *, is_bulletin: bool = False) -> Element:
        kind = "Sub-Area" if self.choices.is_sub_area else "Coastal"
        kind = "NAVAREA" if number.series.startswith(("NAVAREA", "HYDRO")) else kind
        label = f"{kind} {'In-Force Bulletin' if is_bulletin else 'Navigational Warning'}"
        return S124.messageSeriesIdentifier(
            S124.agencyResponsibleForProduction(self.choices.producer_code),
            S124.nameOfSeries(printable(number.series)),
            S124.warningNumber(str(number.number)),
            S124.warningType(label, code=str(_WARNING_TYPES[kind][is_bulletin])),
            S124.year(str(number.year)),
        )

    def _preamble(self, references: Iterable[str]) -> Element:
        message, cancelled_at = self.message, self._cancelled_at()
        area = self.choices.general_area or usual_general_area(self.reading, message.area_label)
        return S124.NavwarnPreamble(
            _id(_PREAMBLE),
            S124.generalArea(_in_english("locationName", area)),
            self._identifier(self.number, is_bulletin=self.subject == s124_subjects.BULLETIN),
            *([S124.cancellationDate(_time(cancelled_at))] if cancelled_at else []),
            S124.intService("true"),
            S124.navwarnTypeGeneral(s124_subjects.SUBJECTS[self.subject], code=str(self.subject)),
            S124.publicationTime(_time(message.sent_at)),
            *(_link("theReferences", name) for name in references),
        )

    def _references(self) -> Iterator[tuple[str, Element]]:
        ended = (each.number for each in self.message.ends if each.number)
        lists = {
            ("cancels", "Warning Cancellation", 1): sorted({*self.reading.cancels, *ended}) or None
        }
        if (in_force := self.reading.lists_in_force) is not None:
            lists["in-force", "In-Force", 3] = sorted(set(in_force) - {self.number})
        for (name, label, code), numbers in lists.items():
            if numbers is not None:
                yield (
                    name,
                    S124.References(
                        _id(name),
                        *map(self._identifier, numbers),
                        S124.noMessageOnHand("false" if numbers else "true"),
                        S124.referenceCategory(label, code=str(code)),
                        _link("theWarning", _PREAMBLE),
                    ),
                )

    def _part(self, number: int, part: _Part) -> Element:
        # A shape that does not name its coordinate system has that of the dataset's envelope.
        system = WGS_84 if len(self.shapes) <= _MOST_NAMING_THEIR_SYSTEM else {}
        return S124.NavwarnPart(
            _id(f"p{number}"),
            *_date_ranges(part),
            S124.warningInformation(_in_english("information", part.words)),
            _link("header", _PREAMBLE),
            *(
                S124.geometry(_geometry(_id(f"p{number}.{n}") | system, shape))
                for n, shape in enumerate(part.shapes, start=1)
            ),
        )

"""Write a navigational warning as an IHO S-124 dataset, edition 2.0.0.

The whole broadcast text goes into the first part, so that a chart system shows what ships were
told. Each shape has a part of its own, because some readers take only one geometry from a part.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

import shapely
from lxml.builder import ElementMaker

from egc_core import geometry
from egc_core.exchange import s124_subjects
from egc_core.exchange.safe_xml import Element, printable, to_bytes
from egc_core.exchange.values import IssuedMessage
from egc_core.geometry import Shape
from egc_core.place_shapes import shape_of
from egc_core.reading import read_text
from egc_core.reading.values import Figure, FigureKind, Reading, WarningNumber

NAMESPACES = {
    "S124": "http://www.iho.int/S124/gml/2.0",
    "S100": "http://www.iho.int/s100gml/5.0",
    "gml": "http://www.opengis.net/gml/3.2",
    "xlink": "http://www.w3.org/1999/xlink",
}
S124, S100, GML = (
    ElementMaker(namespace=NAMESPACES[name], nsmap=NAMESPACES) for name in ("S124", "S100", "gml")
)
# With this full name, and no other, GDAL knows that the latitude comes first.
WGS_84 = {"srsName": "http://www.opengis.net/def/crs/EPSG/0/4326", "srsDimension": "2"}
NO_PRODUCER_CODE = "0000"
PRACTICE = "Practice only. Not for navigation."
_CIRCLE_POINTS = 36
# The codes of `warningType` for a warning and for a bulletin, by the kind of series.
_WARNING_TYPES = {"NAVAREA": (4, 9), "Sub-Area": (3, 10), "Coastal": (2, 11)}


@dataclass(frozen=True)
class Choices:
    """What S-124 needs and a broadcast lacks. Whatever is left out is worked out from the text."""

    producer_code: str = NO_PRODUCER_CODE
    subject: int | None = None  # one of `s124_subjects.SUBJECTS`
    general_area: str = ""
    is_sub_area: bool = False


def file_name(number: WarningNumber, producer_code: str) -> str:
    series = re.sub("[^A-Z0-9]+", "_", number.series).strip("_")
    return f"124{producer_code}{series}_{number.number}_{number.year % 100:02}.GML"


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
    return to_bytes(_Writer(message, choices or Choices()).dataset())


def _time(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%dT%H:%M:%S}Z"


def _in_english(tag: str, text: str) -> Element:
    return S124(tag, S124.language("eng"), S124.text(printable(text)))


def _coordinates(shape: Shape) -> str:
    return " ".join(
        f"{round(lat, 7):.7f} {round(lon, 7):.7f}" for lon, lat in shapely.get_coordinates(shape)
    )


def _shapes(figures: Iterable[Figure]) -> Iterator[Shape]:
    """Single points, lines and polygons, none of which crosses 180°."""
    for figure in figures:
        if figure.kind is FigureKind.CIRCLE and figure.radius_nm:
            size = (figure.radius_nm, _CIRCLE_POINTS)
            whole = [geometry.circle(p.lat, p.lon, *size) for p in figure.positions]
        else:
            whole = [shape_of(figure)]
        # A side that spanned more than half the globe would be read as going the other way round.
        yield from (part.segmentize(170) for part in shapely.get_parts(whole) if not part.is_empty)


class _Writer:
    def __init__(self, message: IssuedMessage, choices: Choices) -> None:
        assert message.number
        self.message, self.number, self.choices = message, message.number, choices
        self.reading = read_text(message.text, message.sent_at).in_series(self.number.series)
        self.file_name = file_name(self.number, choices.producer_code)
        self.name = f"NW.{self.file_name.removesuffix('.GML')}"
        self.subject = choices.subject or usual_subject(message.text, self.reading)

    def _id(self, member: str) -> dict[str, str]:
        return {f"{{{NAMESPACES['gml']}}}id": f"{self.name}.{member}"}

    def _link(self, tag: str, member: str) -> Element:
        return S124(tag, {f"{{{NAMESPACES['xlink']}}}href": f"#{self.name}.{member}"})

    def dataset(self) -> Element:
        shapes, references = list(_shapes(self.message.figures)), dict(self._references())
        parts = [self._part(n, shape) for n, shape in enumerate(shapes or [None], start=1)]
        return S124.Dataset(
            self._id("dataset"),
            *([self._bounds(shapes)] if shapes else []),
            self._identification(),
            S124.members(self._preamble(references), *references.values(), *parts),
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
            S124.agencyResponsibleForProduction(printable(self.message.issuer)),
            S124.nameOfSeries(printable(number.series)),
            S124.warningNumber(str(number.number)),
            S124.warningType(label, code=str(_WARNING_TYPES[kind][is_bulletin])),
            S124.year(str(number.year)),
        )

    def _preamble(self, references: Iterable[str]) -> Element:
        message = self.message
        area = self.choices.general_area or usual_general_area(self.reading, message.area_label)
        return S124.NavwarnPreamble(
            self._id("preamble"),
            S124.generalArea(_in_english("locationName", area)),
            self._identifier(self.number, is_bulletin=self.subject == s124_subjects.BULLETIN),
            *([S124.cancellationDate(_time(message.ends_at))] if message.ends_at else []),
            S124.intService("true"),
            S124.navwarnTypeGeneral(s124_subjects.SUBJECTS[self.subject], code=str(self.subject)),
            S124.publicationTime(_time(message.sent_at)),
            *(self._link("theReferences", name) for name in references),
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
                        self._id(name),
                        *map(self._identifier, numbers),
                        S124.noMessageOnHand("false" if numbers else "true"),
                        S124.referenceCategory(label, code=str(code)),
                        self._link("theWarning", "preamble"),
                    ),
                )

    def _part(self, number: int, shape: Shape | None) -> Element:
        information = [_in_english("information", self.message.text)] if number == 1 else []
        return S124.NavwarnPart(
            self._id(f"part.{number}"),
            *(self._period() if number == 1 else []),
            S124.warningInformation(*information),
            self._link("header", "preamble"),
            *([] if shape is None else [S124.geometry(self._geometry(number, shape))]),
        )

    def _period(self) -> list[Element]:
        """From the first time that the text names to the end of what it announces."""
        end, others = (
            self.reading.event_ends_at,
            (self.reading.issued_at, self.reading.self_cancel_at),
        )
        start = min((each for each in self.reading.times if each not in others), default=None)
        if not (start and end and start < end):
            return []
        days = (S100.date(_time(each)[:10]) for each in (end, start))
        return [S124.fixedDateRange(S124.dateEnd(next(days)), S124.dateStart(next(days)))]

    def _geometry(self, number: int, shape: Shape) -> Element:
        attributes = self._id(f"shape.{number}") | WGS_84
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

"""The outlines of the 21 NAVAREAs, the sea areas that navigational warnings are addressed to.

`sender`, `planning` and `terminal` use them. METAREAs use the same outlines by default, although
the real ones differ in places.

At sea each outline follows the published parallels and meridians (Interim Iridium SafetyCast
Services Manual, 2.2.3). Over land it takes any short way that keeps every sea on the correct side.
The outlines say nothing about boundaries between States.
"""

from functools import cache

from egc_core.geography import geometry
from egc_core.geography.geometry import Shape

MARGIN_NM = 300

_ROMAN = "I II III IV V VI VII VIII IX X XI XII XIII XIV XV XVI XVII XVIII XIX XX XXI"
NUMERALS = dict(enumerate(_ROMAN.split(), start=1))
# Each way to write one: IV, 4 and 04.
NUMBERS = {name: n for n, numeral in NUMERALS.items() for name in (numeral, str(n), f"{n:02}")}


def _degrees(degrees: int, minutes: float) -> float:
    return degrees + minutes / 60


_USHANT = _degrees(48, 27)
_PLATE = -_degrees(35, 50)
_HORN = -_degrees(67, 16)
_ARICA = -_degrees(18, 21)
_GUAYAQUIL = -_degrees(3, 24)
_BERING = -_degrees(168, 58)

# Limits that two areas share, as (lon, lat), each written once so that no gap can open.
# fmt: off
_GIBRALTAR = [(-5.75, 34), (-5.75, 38), (2, 44), (2, _USHANT)]
_LAPLAND = [(15, 65), (24, 68), (28, 68)]
_VARANGER = [(28, 68), (30.82, 69.6), (30.82, 69.79), (31.72, 70.37), (30, 71), (30, 90)]
_GUIANA = [(-53, 3), (-51.65, 4.1), (-51.63, 4.5), (-49.41, 7), (-35, 7)]
_CHUI = [(-54.5, -33), (-53.37, -33.74), (-50.1, _PLATE), (-20, _PLATE)]
_PATAGONIA = [
    (_HORN, -90), (_HORN, -56.38), (-65.73, -56.38), (-65.73, -55.38), (-66.42, -55.12),
    (-66.85, -54.98), (-67.3, -54.91), (-68.61, -54.89), (-68.61, -52.65), (-68.43, -52.35),
    (-70.5, -51.9), (-70.5, -40),
]
_ISTHMUS = [
    (-76, 6), (-77.2, 8), (-78, 8.9), (-79, 9.3), (-79.7, 9.15), (-80.6, 8.6), (-82.3, 8.65),
    (-84, 9.9), (-85.3, 11), (-86.5, 14), (-91, 15.5), (-95, 17.2), (-100, 20), (-102, 25),
    (-102, 67),
]
_DATE_LINE = [(180, 50), (172, 53), (180, 58.8), (360 + _BERING, 65.5), (360 + _BERING, 67)]
_TUMEN = [(129, 42.5), (130.7, 42.29), (135, 42.29), (138.33, 45), (180, 45)]
_KRA = [(95, -12), (95, 6), (98, 9.5), (98.55, 9.97), (98.8, 10.5), (99.5, 12), (98.9, 15)]
_ARABIAN_SEA = [(49.5, 9.5), (50.75, 12), (63, 12), (68.1, 23.8), (68.5, 24.6)]
_SUEZ = [(31, 30.3), (36, 30.3)]
_TORRES = [(95, -12), (127, -12), (127, -10), (141, -10), (141, 0), (170, 0)]
_TASMAN = [(170, 0), (170, -29), (160, -45), (160, -90)]
_MASCARENE = [(38, -10.5), (55, -10.5), (55, -30), (80, -30)]

_OUTLINES: dict[int, list[tuple[float, float]]] = {
    1: [(-35, _USHANT), (-35, 75), (-5, 75), (-5, 65), *_LAPLAND, (32, 60), (22, _USHANT)],
    2: [(-35, 7), (-35, _USHANT), *_GIBRALTAR[::-1], (-5.75, 12), (15, 6), (15, -6), (-20, -6),
        (-20, 7)],
    3: [*_GIBRALTAR, (54, _USHANT), (56, 41), (55, 36), (42, 35), *_SUEZ[::-1], (19, 29)],
    4: [*_ISTHMUS, (-35, 67), *_GUIANA[::-1]],
    5: [*_GUIANA, (-20, 7), *_CHUI[::-1], (-52, -26), (-43, -17), (-43, -6), (-56, -4)],
    6: [*_PATAGONIA, (-61, -31), *_CHUI, (-20, -90)],
    7: [(-20, -90), (-20, -6), (15, -6), (22, -25), *_MASCARENE, (80, -90)],
    8: [*_MASCARENE, (95, -30), *_KRA, (97, 21), (91, 24.6), *_ARABIAN_SEA[::-1], (37, -2)],
    9: [*_SUEZ, (50, 31.5), (66, 27), *_ARABIAN_SEA[::-1], (41, 10), (35, 20)],
    10: [(80, -90), (80, -30), (95, -30), *_TORRES, *_TASMAN[1:]],
    11: [*_KRA, (105, 23), (115, 27), (116, 41.5), *_TUMEN, (180, 0), *_TORRES[:0:-1]],
    12: [*((lon - 360, lat) for lon, lat in _DATE_LINE), *_ISTHMUS[::-1], (-78.5, _GUAYAQUIL),
         (-120, _GUAYAQUIL), (-120, 0), (-180, 0)],
    13: [*_TUMEN, *_DATE_LINE, (155, 67), (133, 56)],
    14: [*_TASMAN, (240, -90), (240, 0)],
    15: [*_PATAGONIA, (-68.5, _ARICA), (-120, _ARICA), (-120, -90)],
    16: [(-120, _ARICA), (-120, _GUAYAQUIL), (-78.5, _GUAYAQUIL), (-68.5, _ARICA)],
    17: [(_BERING, 67), (_BERING, 90), (-120, 90), (-120, 67)],
    18: [(-120, 67), (-120, 90), (-35, 90), (-35, 67)],
    19: [(-35, 90), (-35, 75), (-5, 75), (-5, 65), *_LAPLAND, *_VARANGER[1:]],
    20: [*_VARANGER, (125, 90), (125, 70), (86, 68), (75, 65), (50, 64), (35, 63)],
    21: [(125, 70), (125, 90), (360 + _BERING, 90), (360 + _BERING, 67), (155, 67)],
}
# fmt: on


@cache
def outline(number: int) -> Shape:
    return geometry.polygon(_OUTLINES[number])


@cache
def with_margin(number: int) -> Shape:
    """The area and the 300 NM around it, where some terminals also accept its messages."""
    return geometry.widened(outline(number), MARGIN_NM)

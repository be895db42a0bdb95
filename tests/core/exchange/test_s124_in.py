"""S-124 from other producers, with the habits that real files have."""

import pytest

from egc_core.exchange import archives
from egc_core.message_files import split_messages
from tests.core.exchange.samples import (
    FULL_NAME,
    number,
    part,
    places,
    plans,
    point,
    preamble,
    s124,
    the_plan,
)
from tests.support import codes


def warning(text="Buoy adrift.", geometry="", **options):
    return the_plan(s124(preamble(), part(text, geometry), **options))


def test_a_warning_is_written_in_the_manuals_order_with_its_geometry_in_words():
    cancels = "<cancellationDate>2027-03-12T06:00:00</cancellationDate>"
    plan = the_plan(s124(preamble(cancels), part(geometry=point())))
    assert plan.request.text.splitlines() == [
        "NAVAREA IV 21/27",
        "NORTH ATLANTIC.",
        "BUOY ADRIFT.",
        "IN 36-24.00N 064-12.00W.",
        "CANCEL THIS MSG 120600 UTC MAR 2027.",
    ]
    assert plan.is_acceptable


RING = "<surfaceProperty><Surface {}><exterior>{}</exterior></Surface></surfaceProperty>"


@pytest.mark.parametrize(
    ("geometry", "words"),
    [
        (
            RING.format(
                FULL_NAME, "<LinearRing><posList>35 -64 36 -64 36 -65 35 -64</posList></LinearRing>"
            ),
            "IN AREA BOUND BY 36-00.00N 065-00.00W, 36-00.00N 064-00.00W, 35-00.00N 064-00.00W.",
        ),
        (
            RING.format(
                FULL_NAME,
                "<Ring><Curve><S100_CircleByCenterPoint><pos>36 -64</pos>"
                "<radius uom='m'>926</radius></S100_CircleByCenterPoint></Curve></Ring>",
            ),
            "IN AREA WITHIN 0.5 MILES OF 36-00.00N 064-00.00W.",
        ),
        (
            f"<Curve {FULL_NAME} srsDimension='3'><posList>36 -64 0 35 -63 0</posList></Curve>",
            "ALONG A LINE JOINING 36-00.00N 064-00.00W, 35-00.00N 063-00.00W.",
        ),
    ],
    ids=["area", "circle", "line"],
)
def test_each_shape_has_the_manuals_words(geometry, words):
    assert warning(geometry=geometry).request.text.splitlines()[-1] == words


@pytest.mark.parametrize(
    ("text", "geometry", "expected", "found"),
    [
        ("Wreck.", point("151.2 -33.8", ""), (-33.8, 151.2), []),
        ("Wreck.", point("151.2 -33.8"), (-33.8, 151.2), ["axis_order_corrected"]),
        (
            "Wreck.",
            point("-64.2 36.4", 'srsName="urn:ogc:def:crs:OGC:1.3:CRS84"'),
            (36.4, -64.2),
            [],
        ),
        ("Wreck in 36-24N 064-12W.", point("-64.2 36.4"), (36.4, -64.2), []),
        ("Wreck in 36-24N 064-12W.", point("30 -60"), (36.4, -64.2), ["geometry_differs"]),
        ("Wreck in 36-24N 064-12W.", point("a b"), (36.4, -64.2), ["geometry_unread"]),
    ],
)
def test_the_axis_order_is_proved_and_a_disagreement_is_shown(text, geometry, expected, found):
    plan = the_plan(s124(preamble(identifier=number(series="AUSCOAST")), part(text, geometry)))
    assert (places(plan), codes(plan.warnings_to_accept), plan.errors) == ([expected], found, [])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (s124(preamble(), part(geometry=point(name=""))), "latitude or longitude comes first"),
        (s124(preamble(), part(geometry=point(name='srsName="EPSG:4326"'))), "comes first"),
        (s124(preamble(), part(geometry=point(name='srsName="EPSG:3857"'))), "not in WGS 84"),
        (s124(preamble(), part(geometry=point("0.0 0.0"))), "stands for none"),
        (s124(preamble(), part(geometry=point("nan 5"))), "not on the globe"),
        (s124(preamble(), part(geometry="<curveProperty id='a' href='#a'/>")), "links to a shape"),
        (s124(preamble(), part(), title="Trial. Not for navigation"), "Not for navigation"),
        (s124(preamble(), part(), title="Exercise dataset"), "Exercise data"),
        (s124(preamble(), part("Bouée.", language="fra")), "in English"),
        (s124(preamble("<cancellationDate>20270301</cancellationDate>"), part()), "expired at"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_in_doubt_or_not_real_is_not_sent(data, cause):
    plan = the_plan(data)
    assert cause in " ".join(f.message for f in plan.errors if f.code == "not_to_be_broadcast")


def test_a_cancelled_number_is_taken_from_its_resource_name_if_it_holds_the_year():
    cancelled = number(2027, mrn="urn:mrn:XX.S124.XX01.IV.18.27")
    references = f"<References>{cancelled}<referenceCategory code='1'/></References>"
    text = the_plan(s124(preamble(), references)).request.text
    assert text.endswith("\nCANCEL NAVAREA IV 18/27 AND THIS MSG.")


def test_edition_1_with_loose_values_and_a_framed_text_is_not_framed_twice():
    framed = "SECURITE\nNAVAREA IV 21/27\nBUOY ADRIFT IN 36°24'N 064°12'W.\nNNNN"
    data = s124(preamble(identifier=number(year=27)), part(framed, language="en", header="P"))
    plan = the_plan(data.replace(b"Navwarn", b"NAVWARN"))
    assert plan.request.text == "SECURITE\nNAVAREA IV 21/27\nBUOY ADRIFT IN 36-24'N 064-12'W."


def test_each_part_goes_to_its_own_warning_in_a_file_or_an_archive():
    both = s124(
        preamble(),
        preamble(name="Q", identifier=number(22)),
        part("Second.", header="#Q"),
        part("First."),
        part("Cancel NAVAREA IV 3/27."),
    )
    for data in (both, archives.write_files([("CATALOG.XML", b"<a/>"), ("S-124/A.GML", both)])):
        assert [each.request.text.splitlines()[2:] for each in plans(data)] == [
            ["FIRST.", "CANCEL NAVAREA IV 3/27."],
            ["SECOND."],
        ]


def test_a_part_keeps_its_place_although_another_has_a_position_near_it():
    near = part("Second wreck.", point("36.5 -64.2"))
    plan = the_plan(s124(preamble(), part("Wreck in 36-24N 064-12W.", point()), near))
    assert places(plan) == [(36.4, -64.2), (36.5, -64.2)]


def test_a_hazard_that_is_only_in_the_title_or_a_coded_field_is_written():
    title = "<navwarnTitle><language>en_GB</language><text>Gibbs Hill light</text></navwarnTitle>"
    details = "<navwarnTypeDetails>Light Unlit</navwarnTypeDetails></warningInformation>"
    affected = f"<NavwarnAreaAffected><geometry>{point()}</geometry></NavwarnAreaAffected>"
    data = s124(
        preamble(title), part("Keep clear.").replace("</warningInformation>", details), affected
    )
    assert the_plan(data).request.text.splitlines()[2:] == [
        "GIBBS HILL LIGHT.",
        "KEEP CLEAR.",
        "LIGHT UNLIT.",
        "IN 36-24.00N 064-12.00W.",
    ]


def test_a_period_is_written_beside_a_self_cancel_time_and_one_that_is_over_is_not_sent():
    def with_period(year):
        period = (
            f"<fixedDateRange><dateEnd><date>{year}-03-15</date></dateEnd></fixedDateRange><header"
        )
        return the_plan(
            s124(
                preamble(),
                part("Firing.\nCancel this msg 160000 UTC Mar 27.").replace("<header", period),
            )
        )

    assert "FIRING.\nUNTIL 15 MAR 2027.\nCANCEL" in with_period(2027).request.text
    assert codes(with_period(2019).errors) == ["not_to_be_broadcast"]


@pytest.mark.parametrize(
    "text",
    [
        "This is a test.",
        "This is an exercise. Buoy adrift.",
        "TEST MESSAGE - NOT FOR NAVIGATION. Buoy adrift.",
        "EXERCISE EXERCISE EXERCISE",
        "",
    ],
)
def test_a_test_or_a_bare_position_is_not_sent(text):
    assert codes(warning(text, point()).errors) == ["not_to_be_broadcast"]


def test_a_bulletin_may_say_that_nothing_is_in_force():
    plan = the_plan(
        s124(preamble(), "<References><noMessageOnHand>true</noMessageOnHand></References>")
    )
    assert ("NO NAVAREA IV WARNINGS IN FORCE" in plan.request.text, plan.errors) == (True, [])


def test_another_file_in_an_archive_is_named():
    data = archives.write_files([("a.gml", s124(preamble(), part())), ("b.txt", b"WRECK.")])
    assert "'b.txt'" in the_plan(data).warnings_to_accept[0].message


@pytest.mark.parametrize(
    ("title", "text"),
    [
        ("Missile test warning", "Keep clear."),
        ("Area closed for test firing", "This is a test firing."),
        ("Military exercise", "This is an exercise area."),
    ],
)
def test_a_warning_of_a_test_or_an_exercise_at_sea_is_real(title, text):
    named = preamble(f"<navwarnTitle><text>{title}</text></navwarnTitle>")
    assert the_plan(s124(named, part(text, point()), title=title)).is_acceptable


@pytest.mark.parametrize(
    ("day", "start", "end", "ends_at"),
    [
        ("2027-03-10", "01:00:00Z", "05:00:00Z", "2027-03-10 05:00"),
        ("2027-03-09", "18:00:00-10:00", "22:00:00-10:00", "2027-03-10 08:00"),
        ("20270309", "220000Z", "070000Z", "2027-03-10 07:00"),
        ("2027-03-10", "08:00:00", "24:00:00", "2027-03-11 00:00"),
        ("2027-03-10", "", "", "2027-03-10 23:59"),
    ],
)
def test_a_period_ends_at_its_time_of_day(day, start, end, ends_at):
    period = (
        f"<fixedDateRange><dateEnd><date>{day}</date></dateEnd><timeOfDayEnd>{end}</timeOfDayEnd>"
        f"<timeOfDayStart>{start}</timeOfDayStart></fixedDateRange><header"
    )
    (message,) = split_messages(s124(preamble(), part("Firing.").replace("<header", period)))
    assert f"{message.details.ends_at:%Y-%m-%d %H:%M}" == ends_at


def cancelling(*numbers):
    category = "<referenceCategory>Warning Cancellation</referenceCategory>"
    return f"<References>{''.join(numbers)}{category}</References>"


@pytest.mark.parametrize(
    ("kind", "is_international", "found"),
    [
        ("<warningType>Local Navigational Warning</warningType>", "false", ["not_to_be_broadcast"]),
        ("<warningType code='12'/>", "0", ["not_to_be_broadcast"]),
        ("<warningType code='1'/>", "true", []),
        ("<warningType code='2'/>", "false", ["national_only"]),
    ],
)
def test_a_local_warning_stays_off_the_international_services(kind, is_international, found):
    identifier = number().replace("<year>", f"{kind}<year>")
    head = preamble(f"<intService>{is_international}</intService>", identifier=identifier)
    plan = the_plan(s124(head, part(geometry=point()))).for_a_person()
    assert codes(plan.errors + plan.warnings_to_accept) == found


@pytest.mark.parametrize("text", ["Buoy back on station.", "Cancel NAVAREA IV 3/27."])
def test_a_cancellation_that_ends_as_it_is_published_has_not_expired(text):
    head = preamble("<cancellationDate>2027-03-10T05:00:00Z</cancellationDate>")
    plan = the_plan(s124(head, cancelling(number(3)), part(text)))
    assert plan.request.text.endswith("CANCEL NAVAREA IV 3/27 AND THIS MSG.")
    assert plan.is_acceptable


@pytest.mark.parametrize(
    "series", ["C", "dma-nw", "Warnings for the Gulf of Bothnia and Aland Sea"]
)
def test_the_numbers_of_any_series_are_written_so_that_they_are_read(series):
    own, old = (number(n, series=series) for n in (21, 3))
    plan = the_plan(s124(preamble(identifier=own), cancelling(old)))
    (cancelled,) = plan.reading.cancels
    assert (cancelled.series, cancelled.number) == (plan.reading.identifier.series, 3)
    assert plan.is_acceptable


def test_hours_without_dates_are_daily():
    hours = "<timeOfDayEnd>19:00:00+01:00</timeOfDayEnd><timeOfDayStart>06:00:00Z</timeOfDayStart>"
    firing = part("Firing.", point()).replace(">", f"><fixedDateRange>{hours}</fixedDateRange>", 1)
    plan = the_plan(s124(preamble(), firing))
    assert plan.request.text.endswith("0600 UTC TO 1800 UTC DAILY.")
    assert plan.is_acceptable

"""A text in a national language goes beside the English one, and never in its place."""

from datetime import timedelta

import pytest

from egc_core import Circle, DefaultArea, PredefinedArea, Priority, Refused, Service
from egc_core.rules.timetable import Start
from portal.broadcasts.in_force import lifecycle
from portal.broadcasts.models import Broadcast, InForceMessage, Series
from portal.broadcasts.submission import cancel, preview, submit
from tests.drafts.test_drafts import press
from tests.support import NOW, add_coastal_area, air, codes, on_air, once, relay, sign_in, warning

COAST = PredefinedArea("11K")
ENGLISH = "WRECK IN 20-00N 120-00E."
FRENCH = "Épave signalée à 20-00N 120-00E."
CHINESE = "沉船 位置 20-00N 120-00E."


@pytest.fixture
def coordinator(navarea11):
    add_coastal_area(navarea11, "11K", "Luzon Strait", 18, 118)
    return navarea11


@pytest.fixture
def english(coordinator, clock):
    sent = submit(coordinator, warning(text=ENGLISH))
    air(clock)
    return sent


def translation(**fields):
    return warning(**{"text": FRENCH, "language": "fr", "area": COAST} | fields)


def refusal(user, request):
    with pytest.raises(Refused) as refused:
        submit(user, request)
    return [each.code for each in refused.value.findings if each.level == "error"]


def test_it_has_the_english_number_and_takes_no_other(coordinator, english):
    french = submit(coordinator, translation())
    assert (french.name, french.translation_of) == ("NAVAREA XI 1/27 in French", english)
    assert InForceMessage.objects.count() == 1
    assert submit(coordinator, warning(text="BUOY IN 21-00N 120-00E.")).name == "NAVAREA XI 2/27"


def test_its_number_is_written_in_the_style_of_the_series(coordinator, english):
    Series.objects.update(number_form="066/27")
    assert submit(coordinator, translation()).text.startswith("NAVAREA XI 001/27\n")


def test_each_service_gets_the_alphabet_that_it_has(coordinator, english):
    texts = dict(submit(coordinator, translation()).deliveries.values_list("service", "text"))
    assert texts["safetylink"] == "NAVAREA XI 1/27\nÉPAVE SIGNALÉE À 20-00N 120-00E."
    assert texts["safetynet"] == "NAVAREA XI 1/27\nEPAVE SIGNALEE A 20-00N 120-00E."
    assert texts["safetycast"] == texts["safetynet"]


def test_another_script_goes_only_where_it_can_be_printed(coordinator, english, clock):
    asked = translation(text=CHINESE, language="zh")
    chinese = submit(coordinator, asked)
    air(clock)
    assert [each.service for each in chinese.deliveries.all()] == ["safetylink"]
    assert "service_lacks_alphabet" in codes(chinese.findings)
    assert f"NAVAREA XI 1/27\n{CHINESE}" in [each.text for each in on_air("safetylink")]
    by_name = translation(text=CHINESE, language="zh", services=(Service.SAFETYNET,))
    assert refusal(coordinator, by_name) == ["character_not_ia5"]


def test_there_is_none_without_an_english_text(coordinator):
    assert refusal(coordinator, translation()) == ["no_english_text"]
    assert refusal(coordinator, translation(translation_of="soon")) == ["no_english_text"]


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"area": DefaultArea()}, "translation_area"),
        ({"area": Circle(30, 150, 200)}, "translation_area"),
        ({"language": "xx"}, "unknown_language"),
        ({"text": ENGLISH}, "not_translated"),
        ({"text": f"NAVAREA XI 7/27\n{FRENCH}"}, "no_english_text"),
        ({"practice": True}, "no_english_text"),
    ],
)
def test_what_breaks_the_rule_is_refused(coordinator, english, fields, code):
    assert refusal(coordinator, translation(**fields)) == [code]


def test_a_position_that_was_copied_wrongly_is_caught(coordinator, english):
    asked = translation(text="Épave à 20-00N 121-00E, 150600 UTC.", translation_of=str(english.pk))
    found = codes(preview(coordinator, asked).warnings_to_accept)
    assert {"translation_positions_differ", "translation_times_differ"} <= set(found)


def test_an_unrelated_text_is_not_tied_to_the_only_warning_in_silence(coordinator):
    submit(coordinator, warning(text="GPS UNRELIABLE."))
    found = preview(coordinator, translation(text="Tir de missiles.")).warnings_to_accept
    assert codes(found) == ["english_text_assumed"]


def test_it_reaches_no_ship_that_the_english_text_does_not(coordinator):
    small = Circle(20, 120, 60)
    submit(coordinator, warning(text=ENGLISH, area=small, services=(Service.SAFETYCAST,)))
    assert refusal(coordinator, translation()) == ["translation_elsewhere"]
    elsewhere = translation(area=small, services=(Service.SAFETYLINK,))
    assert refusal(coordinator, elsewhere) == ["translation_on_other_service"]
    urgent = translation(area=small, priority=Priority.URGENCY)
    assert refusal(coordinator, urgent) == ["translation_more_urgent"]
    sent = submit(coordinator, translation(area=small))
    assert [each.service for each in sent.deliveries.all()] == ["safetycast"]


def test_it_does_not_repeat_after_the_english_text_has_stopped_repeating(coordinator, clock):
    submit(coordinator, once(text=ENGLISH))
    air(clock)
    submit(coordinator, translation())
    for minutes in (0, 6, 12 * 60, 12 * 60):
        air(clock, minutes=minutes)
    assert [each.text[:5] for each in on_air()] == ["WRECK", "EPAVE", "EPAVE"]


def test_the_english_text_is_found_by_its_positions_or_number_and_never_guessed(
    coordinator, english
):
    second = submit(coordinator, warning(text="BUOY ADRIFT IN 21-00N 120-00E."))
    assert submit(coordinator, translation()).translation_of == english
    headed = translation(text="NAVAREA XI 2/27\nBouée à 21-00N 120-00E.")
    assert submit(coordinator, headed).translation_of == second
    assert refusal(coordinator, translation(text="Une bouée.")) == ["which_english_text"]


def test_it_cannot_go_before_the_english_text_or_where_that_does_not(coordinator):
    later = NOW + timedelta(hours=2)
    first = submit(coordinator, warning(text=ENGLISH, start=later))
    assert refusal(coordinator, translation(start=Start.NOW)) == ["translation_goes_first"]
    assert submit(coordinator, translation(start=later)).translation_of == first
    far = submit(coordinator, warning(text="BUOY IN 30-00N 150-00E.", area=Circle(30, 150, 200)))
    assert refusal(coordinator, translation(translation_of=str(far.pk))) == [
        "translation_elsewhere"
    ]


@pytest.mark.parametrize("ending", ["stopped", "cancelled by a text", "published elsewhere"])
def test_it_leaves_the_air_with_the_english_text(coordinator, english, clock, ending):
    french = submit(coordinator, translation())
    if ending == "stopped":
        cancel(english, coordinator)
        assert Broadcast.objects.get(pk=french.pk).is_cancelled
    elif ending == "published elsewhere":
        lifecycle.publish_elsewhere(english.in_force_message, "Notices", coordinator)
    else:
        submit(coordinator, warning(text="CANCEL NAVAREA XI 1/27 AND THIS MSG."))
    air(clock)
    heard = len([each for each in on_air() if "PAVE" in each.text])
    air(clock, hours=13)
    assert len([each for each in on_air() if "PAVE" in each.text]) == heard


def test_it_ends_when_the_english_text_cancels_itself_and_cancels_nothing(
    coordinator, english, clock
):
    timed = submit(
        coordinator, warning(text="FIRING IN 21-00N 121-00E.\nCANCEL THIS MSG 111200 UTC MAR 27.")
    )
    text = "Tirs à 21-00N 121-00E.\nCANCEL NAVAREA XI 1/27."
    assert (
        submit(coordinator, translation(text=text)).request.end == timed.in_force_message.expires_at
    )
    air(clock)
    assert InForceMessage.objects.in_force(clock.now).count() == 2


def test_distress_is_not_held_up_for_its_language(rcc):
    sent = submit(rcc, relay(language="fr"))
    assert ("english_only" in codes(sent.findings), sent.language) == (True, "en")


def test_through_the_api(api_as, coordinator, english):
    body = {"type": "navigational_warning", "text": FRENCH, "language": "FR"}
    body["area"] = {"kind": "predefined", "code": "11K"}
    sent = api_as(coordinator).post("/api/v1/broadcasts", body, "application/json").json()
    assert (sent["language"], sent["translation_of"], sent["notice"]) == (
        "fr",
        str(english.pk),
        None,
    )


def test_on_send_bdr_it_needs_its_language_and_can_be_copied(client, coordinator, english):
    add_coastal_area(coordinator, "11A", "Japan", 30, 135)
    desk, path = sign_in(client, coordinator), f"{english.get_absolute_url()}translate/"
    assert "Choose its language" in press(desk, "send", path, text=FRENCH).text
    press(desk, "send", path, text=FRENCH, language="fr")
    french = Broadcast.objects.get(language="fr")
    assert french.name in desk.get(english.get_absolute_url()).text
    press(desk, "send", f"{french.get_absolute_url()}again/")
    assert english.translations.count() == 2

"""A rescue centre passes a text to the NAVAREA IV coordinator."""

from uuid import uuid4

import pytest
from django.test import Client

from portal.broadcasts.models import Broadcast
from portal.broadcasts.submission import cancel
from portal.incoming.models import PassedText
from tests.drafts.test_drafts import press
from tests.support import TEXT, air, set_certificate, sign_in


@pytest.fixture
def centre(rcc):
    return sign_in(Client(), rcc)


def pass_to(client, user, **fields):
    form = {"key": uuid4(), "recipient": user.membership.provider_id, "text": TEXT} | fields
    return client.post("/desk/passed/", form)


def test_its_source_follows_it_all_the_way_to_the_air(centre, desk, navarea4, clock, posted):
    path = pass_to(centre, navarea4, note="Seen by a yacht.").url
    (mail,) = posted()
    assert (mail.to, "Seen by a yacht." in mail.body) == (["navarea4@example.org"], True)
    assert "passes you a text" in desk.get("/messages/").text
    steps = {
        "Not read yet": lambda: None,
        "Read, and not sent": lambda: desk.get(path),
        "In a draft": lambda: press(desk, "save", f"{path}send/"),
        "Accepted as NAVAREA IV 1/27": lambda: press(desk, "send", desk.get(f"{path}send/").url),
        "state-heard": lambda: air(clock),
        "It was cancelled": lambda: cancel(Broadcast.objects.get(), navarea4),
    }
    for outcome, act in steps.items():
        act()
        assert outcome in centre.get(path).text
    assert "Send it or answer" not in desk.get("/").text


def test_it_waits_on_home_until_it_is_answered(centre, desk, navarea4, posted):
    path = pass_to(centre, navarea4).url
    assert centre.post(path, {"answer": "Never mind."}).status_code == 403
    assert "Read, and not sent" in desk.get(path).text
    assert "Send it or answer" in desk.get("/").text
    posted()
    for answer in ("Warning 12/27 covers it.", "A second answer."):
        desk.post(path, {"answer": answer})
    assert [mail.to for mail in posted()] == [["rcc@example.org"]]
    assert "Warning 12/27 covers it." in centre.get(path).text
    assert "Send it or answer" not in desk.get("/").text


def test_a_double_click_passes_it_once_and_a_changed_form_passes_another(centre, navarea4):
    key = uuid4()
    for text in (TEXT, TEXT, "WRECK."):
        pass_to(centre, navarea4, key=key, text=text)
    assert sorted(PassedText.objects.values_list("text", flat=True)) == [TEXT, "WRECK."]


def test_it_goes_only_to_another_provider_that_could_send_it(desk, navarea4, navarea11, rcc):
    set_certificate(navarea11, status="suspended")
    for user in (navarea4, navarea11, rcc):
        assert list(pass_to(desk, user).context["form"].errors) == ["recipient"]


def test_practice_disturbs_nobody_and_stays_practice(centre, desk, navarea4, posted):
    path = pass_to(centre, navarea4, mode="practice").url
    assert (posted(), "passes you a text" in desk.get("/").text) == ([], False)
    press(desk, "send", f"{path}send/")
    assert Broadcast.objects.get().is_practice

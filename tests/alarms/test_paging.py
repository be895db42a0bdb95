"""Alarms wake someone, through Apprise and a pager service on loopback."""

from contextlib import ExitStack
from datetime import timedelta

import pytest
from django.test import Client

from portal.accounts import people
from portal.alarms import checks, pager, rounds
from portal.alarms.checks import Trouble
from portal.alarms.models import Contacts, Level
from portal.common import clock as clocks
from portal.registry.models import Provider
from tests.alarms.loopback_pager import running_pager
from tests.support import alarm_kinds, alarms, colleague_of, sign_in


class Night:
    """Some troubles, three pagers, and real time that passes when the test says so."""

    def __init__(self, pagers, monkeypatch):
        self.pagers, self.troubles, self.now = pagers, [], clocks.real_now()
        monkeypatch.setitem(checks.all_checks(), "test", lambda now: self.troubles)
        monkeypatch.setattr(clocks, "real_now", lambda: self.now)

    def after(self, **span):
        """Who is called then, and under which title."""
        self.now += timedelta(**span)
        for each in self.pagers.values():
            each.pages.clear()
        alarms()
        for tag in pager.tags_with_pages_due():
            pager.send_to(tag)
        return {tag: p.pages[0]["title"].split()[-1] for tag, p in self.pagers.items() if p.pages}


@pytest.fixture
def night(settings, tmp_path, monkeypatch, clock):
    with ExitStack() as running:
        pagers = {tag: running.enter_context(running_pager()) for tag in ("duty", "chief", "admin")}
        path = tmp_path / "our pagers.conf"
        path.write_text("".join(f"{tag}={each.url}\n" for tag, each in pagers.items()))
        settings.EGC_APPRISE_CONFIG = str(path)
        yield Night(pagers, monkeypatch)


@pytest.fixture
def provider(navarea4, night, desk):
    chosen = {"first": "duty", "second": "chief", "wait_minutes": 10}
    assert desk.post("/monitoring/alarms/contacts/", chosen).status_code == 302
    return navarea4.membership.provider


def trouble(provider, **facts):
    return Trouble("test", "Something is <wrong>.", provider_id=provider.pk, **facts)


def test_it_waits_then_repeats_then_moves_on_and_says_when_it_has_cleared(night, provider):
    night.troubles = [trouble(provider)]
    assert night.after() == night.after(minutes=9) == {}
    assert night.after(minutes=1) == {"duty": "Alarm"}
    assert "Provider navarea4: Something is <wrong>." in night.pagers["duty"].pages[0]["message"]
    assert night.after(minutes=9) == {}
    assert night.after(minutes=1) == {"duty": "Alarm", "chief": "Alarm"}
    assert list(night.after(minutes=10)) == ["duty", "chief", "admin"]
    night.troubles = []
    assert night.after() == dict.fromkeys(night.pagers, "Cleared")
    assert night.after(hours=1) == {}


@pytest.mark.parametrize("level", [Level.URGENCY, Level.DISTRESS])
def test_distress_and_urgency_call_at_once_until_acknowledged(night, provider, navarea4, level):
    night.troubles = [trouble(provider, level=level)]
    assert night.after() == {"duty": "Alarm"}
    assert list(night.after(minutes=2)) == ["duty", "chief"]
    rounds.acknowledge(alarms()[0], navarea4)
    assert night.after(hours=1) == {}


def test_an_acknowledged_alarm_calls_at_once_when_it_comes_to_hold_up_distress(
    night, provider, navarea4
):
    night.troubles = [trouble(provider)]
    rounds.acknowledge(alarms()[0], navarea4)
    night.troubles = [trouble(provider, level=Level.DISTRESS)]
    assert night.after() == {"duty": "Alarm"}


def test_nobody_is_woken_to_hear_that_what_they_never_knew_of_has_cleared(night, provider):
    night.troubles = [trouble(provider)]
    night.after()
    night.troubles = []
    assert night.after() == {}


def test_admin_gets_what_no_provider_has_taken_in_one_page(night, navarea4, navarea11):
    night.troubles = [trouble(each, level=Level.URGENCY) for each in Provider.objects.all()]
    assert night.after() == {"admin": "Alarm"}
    (page,) = night.pagers["admin"].pages
    assert page["message"].count("Something is") == 1
    assert "Simulation" in page["title"]


def test_a_pager_that_fails_is_tried_again_and_opens_an_alarm(night, provider, desk):
    night.pagers["duty"].status = 500
    desk.post("/monitoring/alarms/test/")
    assert list(night.after()) == ["duty", "chief", "admin"]
    assert "The pager cannot reach duty" in alarms()[0].summary
    assert "Failed" in desk.get("/monitoring/alarms/").text
    night.pagers["duty"].status = 200
    assert night.after(seconds=30) == {"duty": "test"}
    assert alarm_kinds() == []


def test_a_file_that_is_gone_or_has_lost_a_tag_opens_an_alarm(night, provider, settings, tmp_path):
    (other := tmp_path / "other.yml").write_text(
        f"urls:\n  - {night.pagers['chief'].url}:\n      - tag: chief\n"
    )
    settings.EGC_APPRISE_CONFIG = str(other)
    night.troubles = [trouble(provider, level=Level.URGENCY)]
    assert night.after() == {"chief": "Alarm"}
    assert "cannot reach duty" in alarms()[1].summary
    other.unlink()
    Contacts.objects.all().delete()
    assert "calls nobody" in alarms()[1].summary


def test_a_provider_chooses_only_among_the_tags_and_sees_no_address(night, navarea4, desk):
    chosen = {"first": "json://127.0.0.1:1", "wait_minutes": 5}
    page = desk.post("/monitoring/alarms/contacts/", chosen).text
    assert ("valid choice" in page, night.pagers["duty"].url in page) == (True, False)
    colleague = sign_in(Client(), colleague_of(navarea4))
    assert colleague.post("/monitoring/alarms/contacts/", {"first": "duty"}).status_code == 403
    assert not Contacts.objects.exists()


def test_mail_goes_at_once_and_hourly_and_follows_a_changed_address(
    night, provider, navarea4, posted
):
    Provider.objects.update(email=navarea4.email)  # as `add-provider` leaves it
    night.troubles = [trouble(provider)]
    night.after()
    night.after(minutes=59)
    assert [mail.to for mail in posted()] == [["navarea4@example.org"]]
    people.change_email(navarea4, "new@example.org")
    posted()
    night.after(minutes=1)
    assert [mail.to for mail in posted()] == [["new@example.org"]]


def test_one_more_distress_message_is_mailed_without_waiting_an_hour(night, provider, posted):
    for subjects in ("a", "ab"):
        night.troubles = [trouble(provider, level=Level.DISTRESS, subjects=list(subjects))]
        night.after()
        night.after(seconds=30)
        assert len(posted()) == 1

"""The demo has two users at one provider, so that approval can be tried."""

from django.http import QueryDict

from portal.accounts.models import User
from portal.broadcasts.unfinished import Unfinished
from portal.demo import seeding
from portal.demo.models import DemoMark
from portal.incoming.drafts import workflow
from tests.support import live


def test_a_demo_made_by_an_earlier_release_gains_the_colleague_once(navarea4, monkeypatch):
    monkeypatch.setattr(seeding, "call_command", lambda *_, **__: None)  # it is migrated already
    DemoMark.objects.create(users={"navarea4": {"username": "navarea4"}})
    accounts = seeding.prepare()
    assert seeding.prepare() == accounts

    (approver,) = workflow.approvers_of(
        workflow.save(live(navarea4), navarea4, "key", Unfinished(None, QueryDict()), "")
    )
    assert approver == User.objects.get(username="navarea4-approver")
    assert approver.check_password(accounts["navarea4-approver"]["password"])

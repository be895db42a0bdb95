"""A provider's admin reads its own audit trail, and nothing of another provider's."""

from datetime import timedelta

from django.test import Client

from portal.accounts import audit
from portal.accounts.models import AuditEvent
from portal.broadcasts.submission import submit
from portal.registry import back_ups
from portal.registry.models import BackUp, Membership
from tests.drafts.test_drafts import press, the_draft
from tests.support import NOW, TEXT, colleague_of, once, sign_in, warning


def trail(client, query=""):
    exported = client.get(f"/desk/audit.csv{query}").getvalue().decode()
    return exported.splitlines()[1:]


def test_each_admin_reads_only_their_own(desk, navarea4, navarea11):
    own, theirs = submit(navarea4, once()), submit(navarea11, once())
    assert [own.reference in line for line in trail(desk, "?q=sent")] == [True]
    page = desk.get("/desk/audit/").text
    assert (own.reference in page, theirs.reference in page) == (True, False)
    assert trail(desk, f"?q={theirs.reference}") == trail(desk, "?until=2000-01-01") == []
    assert desk.get("/desk/audit.csv?since=never").status_code == 400
    assert "Nothing was searched" in desk.get("/desk/audit/?q=%00").text
    assert sign_in(Client(), colleague_of(navarea4)).get("/desk/audit/").status_code == 403


def test_a_user_who_moves_takes_no_lines_along(desk, navarea4, navarea11):
    sent = submit(mover := colleague_of(navarea11), once())
    Membership.objects.filter(user=mover).update(provider=navarea4.membership.provider)
    assert trail(desk, f"?q={sent.reference}") == []
    assert len(trail(sign_in(Client(), navarea11), f"?q={sent.reference}")) == 1


def test_an_officer_who_also_sends_shows_only_the_work_for_this_provider(
    desk, navarea4, navarea11, chair, office, rf
):
    navarea4.membership.provider.memberships.create(user=chair)
    press(desk, "ask", text=TEXT)
    press(office, "approve", the_draft())
    for user in (navarea4, navarea11):
        audit.record(chair, "Provider changed", user.membership.provider, request=rf.get("/"))
    audit.record(chair, "Master list imported", "list.csv", "Provider navarea11")
    office.post("/desk/places/new/", {"name": "A", "kind": "light", "positions": "36-24N 064-12W"})
    lines = "\n".join(trail(desk, "?q=chair"))
    assert "Places changed" in lines
    assert ("Approved a draft" in lines, "Provider changed" in lines) == (True, True)
    assert ("navarea11" in lines, "127.0.0.1" in lines) == (False, False)


def test_what_a_back_up_sends_is_in_both_trails_and_its_own_work_is_not(desk, navarea4, navarea11):
    pair = {"provider": navarea4.membership.provider, "backed_up_by": navarea11.membership.provider}
    back_ups.switch_on(BackUp.objects.create(**pair), navarea4, NOW, NOW + timedelta(1), "A flood.")
    submit(navarea11, warning(on_behalf_of="Provider navarea4"))
    submit(navarea11, once())
    assert [len(trail(each, "?q=sent")) for each in (desk, sign_in(Client(), navarea11))] == [1, 2]


def test_a_line_of_an_earlier_release_counts_only_since_its_user_joined(desk, navarea4, navarea11):
    for actor, action, subject in [
        (navarea4, "Sent", "for an earlier employer"),
        (None, "Provider's user changed", str(navarea4.membership)),
        (navarea4, "Sent", "for this office"),
        (navarea11, "Sent", "for another office"),
    ]:
        AuditEvent.objects.create(actor=actor, action=action, subject=subject)
    assert ["for this office" in line for line in trail(desk, "?q=sent")] == [True]

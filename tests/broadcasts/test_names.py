"""Messages go by the names that people know. The reference is a secondary label."""

import re

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from portal.broadcasts.notifications import notify_authors
from portal.broadcasts.submission import submit
from tests.support import air, once, relay, sign_in, warning

PAGES_OF_ONE = ["", "receipt/", "cancel/", "reach/"]
LISTS = [
    "/",
    "/messages/",
    "/messages/?show=active",
    "/notifications/",
    "/monitoring/",
    "/map/active.json",
]


def title_and_heading(page):
    return [re.search(f"<{tag}>(.*?)</{tag}>", page.text, re.S)[1] for tag in ("title", "h1")]


@pytest.mark.parametrize(
    ("sender", "message", "name"),
    [
        ("navarea4", warning(), "NAVAREA IV 1/27"),
        ("navarea4", warning(series="none"), "Navigational warning of 10 Mar 2027 06:00 UTC"),
        ("rcc", relay(), "Distress alert relay of 10 Mar 2027 06:00 UTC"),
    ],
)
def test_every_page_and_mail_uses_the_name(request, clock, posted, sender, message, name):
    user = request.getfixturevalue(sender)
    broadcast, client = submit(user, message, notify=True), sign_in(Client(), user)
    air(clock)
    notify_authors()
    for path in PAGES_OF_ONE:
        title, heading = title_and_heading(client.get(broadcast.get_absolute_url() + path))
        assert name in title
        assert name in heading
        assert broadcast.reference not in title
    assert [path for path in LISTS if name not in client.get(path).text] == []
    assert [mail.subject for mail in posted()] == [f"[EGC Portal] Went out: {name}"]
    assert broadcast.reference in client.get("/messages/").text


def test_a_message_is_found_by_its_name_however_its_text_spells_it(desk, navarea4):
    sent = submit(navarea4, once(text="NAVAREA IV 0007/2027\nBUOY ADRIFT."))
    submit(navarea4, once(text="NAVAREA IV 0008/2027\nLIGHT UNLIT."))
    for query in ("navarea iv 7/27", "7/27"):
        assert list(desk.get("/messages/", {"q": query}).context["page"]) == [sent]
    assert not list(desk.get("/messages/", {"q": "NAVAREA XII 7/27"}).context["page"])


def test_names_cost_no_query_for_each_row(desk, navarea4, clock):
    def queries_with_another_pair():
        for series in (None, "none"):
            submit(navarea4, warning(series=series, accept_warnings=True), notify=True)
        air(clock)
        notify_authors()
        with CaptureQueriesContext(connection) as captured:
            for path in [*LISTS, "/messages/?show=in_force", "/send/"]:
                desk.get(path)
        return len(captured)

    assert queries_with_another_pair() == queries_with_another_pair()

"""S-124, CAP, the feeds and the PDF, and what each keeps from the public."""

import zipfile
from io import BytesIO
from urllib.parse import urlsplit

import feedparser
import pytest
from pypdf import PdfReader

from egc_core import MessageType, Priority
from portal.broadcasts.submission import cancel, submit
from portal.registry.models import Workspace
from tests.core.exchange.samples import the_plan
from tests.core.exchange.test_writing import parsed, values
from tests.support import air, as_served, relay, set_live, warning

AWKWARD = "BUOY <B>&AMP; ]]> ADRIFT IN 36-24N 064-12W."


@pytest.fixture
def sent(navarea4, clock):
    set_live(navarea4, is_public=True)
    broadcast = submit(navarea4, warning(text=AWKWARD, accept_warnings=True))
    air(clock)
    return broadcast


@pytest.mark.parametrize("kind", ["s124", "cap"])
def test_the_api_gives_a_warning_to_its_own_provider(sent, navarea4, navarea11, api_as, kind):
    path = f"/api/v1/broadcasts/{sent.pk}/{kind}"
    answer = api_as(navarea4).get(path)
    assert answer["Content-Type"].endswith("+xml")
    assert the_plan(answer.content).request.text == sent.text
    assert b"only to simulated" in answer.content
    assert api_as(navarea11).get(path).status_code == 404


@pytest.mark.parametrize("kind", ["s124", "cap"])
def test_sar_traffic_has_neither_format(rcc, api_as, kind):
    answer = api_as(rcc).get(f"/api/v1/broadcasts/{submit(rcc, relay()).pk}/{kind}")
    assert (answer.status_code, answer.json()["findings"][0]["code"]) == (422, f"no_{kind}")


def test_a_coordinator_corrects_the_geometry_and_sets_the_producer_code(sent, desk):
    path = f"/broadcasts/{sent.pk}/s124/"
    fields = as_served(desk.get(path))
    assert (fields["subject"], fields["geometry"]) == (["3"], ["IN 36-24.00N 064-12.00W."])
    assert "cannot" in desk.post(path, fields | {"geometry": "IN 96-24N 064-12W."}).text
    desk.post(path, fields | {"geometry": "ALONG A LINE JOINING 36-24N 064-12W, 36-30N 064-00W."})
    desk.post("/desk/sharing/", {"code": "AB01"})
    with zipfile.ZipFile(BytesIO(desk.get("/desk/in-force.zip").content)) as archive:
        assert archive.namelist() == ["124AB01NAVAREAIV202700001.GML"]
        data = archive.read(archive.namelist()[0])
    assert values(data, "posList") == ["36.4000000 -64.2000000 36.5000000 -64.0000000"]
    desk.post(path, {"reset": ""})
    assert values(desk.get(f"/broadcasts/{sent.pk}/s124.gml").content, "pos")


def entries(client, path):
    feed = feedparser.parse(client.get(path).content)
    assert (feed.bozo, feed.version) == (False, "atom10")
    return feed.entries


def alerts(client):
    return [
        parsed(client.get(urlsplit(e.link).path).content) for e in entries(client, "/cap/feed.atom")
    ]


def text_of_pdf(response):
    return "\n".join(page.extract_text() for page in PdfReader(BytesIO(response.content)).pages)


def test_the_atom_feed_is_filtered_and_a_text_stays_text(sent, client):
    (entry,) = entries(client, "/in-force.atom?area=4")
    assert (entry.id, entry.title) == (sent.pk.urn, "NAVAREA IV 1/27, NAVAREA IV")
    assert "BUOY &lt;B&gt;&amp;AMP;" in entry.summary
    assert entries(client, "/in-force.atom?area=5") == []
    unchanged = {"If-None-Match": client.get("/in-force.atom")["ETag"]}
    assert client.get("/in-force.atom", headers=unchanged).status_code == 304


@pytest.mark.parametrize("path", ["/in-force.atom", "/in-force.atom?area=4", "/cap/feed.atom"])
def test_a_feeds_time_moves_forward_with_every_change_and_only_then(
    sent, navarea4, client, clock, path
):
    def updated():
        return feedparser.parse(client.get(path).content).feed.updated_parsed

    times = [updated()]
    clock.advance(minutes=5)
    assert updated() == times[0]
    newest = submit(navarea4, warning(text="WRECK IN 35-00N 063-00W."))
    air(clock, minutes=1)
    times.append(updated())
    cancel(newest, by=navarea4)
    times.append(updated())
    Workspace.objects.update(is_public=False)
    times.append(updated())
    assert times == sorted(set(times))
    clock.advance(days=3)
    assert updated() == times[-1]


def test_the_cap_feed_ties_an_update_and_a_cancel_to_what_they_replace(
    sent, navarea4, client, clock
):
    (first,) = alerts(client)
    again = submit(navarea4, warning(text="BUOY NOW IN 36-30N 064-00W.\nCANCEL NAVAREA IV 1/27."))
    air(clock, minutes=1)
    (update,) = alerts(client)
    assert (update.msg_type.value, update.references) == (
        "Update",
        f"{first.sender},{first.identifier},2027-03-10T06:00:00-00:00",
    )
    cancel(again, by=navarea4)
    (stop,) = alerts(client)
    assert (stop.msg_type.value, stop.references.split(",")[1]) == ("Cancel", update.identifier)
    clock.advance(days=3)
    assert alerts(client) == []


def test_the_pdf_has_each_text_and_says_that_it_is_simulated(sent, client, desk):
    for text in map(text_of_pdf, (client.get("/in-force.pdf"), desk.get("/desk/in-force.pdf"))):
        assert AWKWARD in text
        assert "are simulated" in text


def test_nothing_private_reaches_the_public(sent, navarea4, navarea11, rcc, client, clock):
    set_live(rcc, is_public=True)
    private = [
        submit(rcc, relay(text="MAYDAY RELAY PRIVATE")),
        submit(
            rcc,
            relay(
                type=MessageType.SAR_COORDINATION,
                priority=Priority.SAFETY,
                text="PRIVATE",
                accept_warnings=True,
            ),
        ),
        submit(navarea4, warning(text="PRIVATE PRACTICE.", practice=True)),
        submit(navarea11, warning(text="PRIVATE PROVIDER.")),
    ]
    air(clock)
    private.append(submit(navarea4, warning(text="PRIVATE UNTIL IT IS ON AIR.")))
    public = [client.get(path).text for path in ("/in-force.atom", "/cap/feed.atom")]
    assert "PRIVATE" not in " ".join([*public, text_of_pdf(client.get("/in-force.pdf"))])
    assert {client.get(f"/cap/{each.pk}.xml").status_code for each in private} == {404}


def test_a_stopped_warning_keeps_its_dataset_and_another_ends_it(sent, navarea4, api_as, clock):
    path, system = f"/api/v1/broadcasts/{sent.pk}/s124", api_as(navarea4)
    before = system.get(path)
    clock.advance(hours=1)
    cancel(sent, by=navarea4)
    stop = system.get(path)
    assert system.get(f"{path}?original=true").content == before.content
    assert stop["Content-Disposition"] != before["Content-Disposition"]
    assert the_plan(stop.content).request.text == "CANCEL NAVAREA IV 1/27 AND THIS MSG."

"""The feed's loop, against the portal's own views, with a clock that the test moves."""

import itertools
import os

import httpx
import pytest
from django.core.management import CommandError, call_command

from portal.adapters import feed as module
from portal.adapters.feed import Feed
from portal.incoming import models
from tests import support
from tests.weather import switch

HEADING = "FQPS01 NFFN 100500"


class Rig:
    def __init__(self, office, folder, monkeypatch):
        self.office, self.folder, self.seconds = office, folder, 1000.0
        self.trouble, self.lines, self.clock = lambda request: None, [], None
        monkeypatch.setattr(module, "monotonic", lambda: self.seconds)
        portal = httpx.Client(base_url="http://portal", transport=httpx.MockTransport(self.answer))
        self.feed = Feed(folder, portal, self.lines.append)

    def answer(self, request):
        if instead := self.trouble(request):
            return instead
        path, kind = request.url.raw_path.decode(), request.headers.get("Content-Type", "x/y")
        answer = self.office.client.generic("POST", path, request.content, kind)
        if self.clock:  # The dispatcher may be quicker than the feed's next call.
            support.air(self.clock)
        return httpx.Response(answer.status_code, content=answer.content)

    def run(self, seconds):
        for _ in range(int(seconds * 4) + 1):
            self.feed.post_what_is_ready()
            self.seconds += 0.25
        return [line.split()[-1] for line in self.lines]

    def files(self):
        found = (each for each in self.folder.rglob("*") if each.is_file())
        return sorted(str(each.relative_to(self.folder)) for each in found)


@pytest.fixture
def rig(office, tmp_path, monkeypatch):
    office.product()
    return Rig(office, tmp_path, monkeypatch)


def test_files_go_oldest_first_from_any_depth_and_unfinished_names_are_left(rig, tmp_path):
    (tmp_path / "F/Q").mkdir(parents=True)
    (tmp_path / "a").write_bytes(switch.envelope(f"{HEADING} CCA", "CALM."))
    (first := tmp_path / "F/Q/A_FQPS01NFFN100500_C_NFFN_20270310050000").write_text("FRESH.")
    os.utime(first, (1, 1))
    for name in ("b.tmp", "b.PART", ".b"):
        (tmp_path / name).write_bytes(switch.envelope("FQPS01 NFFN 100530"))
    (tmp_path / "link").symlink_to(tmp_path / "b.tmp")
    assert rig.run(0.5) == ["sent", "sent"]
    assert rig.files() == [".b", "b.PART", "b.tmp", "link"]
    assert models.Feed.objects.get().name.endswith(tmp_path.name)


@pytest.mark.parametrize("form", [switch.bare, switch.envelope, switch.format_01])
@pytest.mark.parametrize("stays_open", [True, False])
def test_a_file_that_is_written_in_place_goes_only_when_whole(rig, tmp_path, form, stays_open):
    data = form(HEADING)
    with (tmp_path / "a").open("wb", buffering=0) as file:
        file.write(data[:50])
        if not stays_open:
            file.close()
        assert rig.run(30 if stays_open else 2) == []
    with (tmp_path / "a").open("ab") as file:
        file.write(data[50:])
    assert rig.run(4) == ["sent"]
    assert models.ReceivedBulletin.objects.get().text == f"{HEADING}\n{switch.FORECAST}"


def test_a_refused_file_is_moved_aside_with_its_reason_and_replaces_no_other(rig, tmp_path):
    for _ in range(2):
        (tmp_path / "a").write_bytes(switch.envelope(HEADING) + switch.envelope(HEADING)[:-9])
        rig.run(11)
    assert rig.run(0) == ["sent", "refused", "duplicate", "refused"]
    assert len(rig.files()) == 4
    assert (tmp_path / "refused/a.reason.txt").read_text() == (
        f"{HEADING} is refused. It is cut short: it does not end with ETX. "
        f"Have the switch send it again.\n{HEADING}: sent.\n"
    )


@pytest.mark.parametrize("status", [200, 401, 404, 413, 422, 500, 502])
def test_a_file_stays_until_a_portal_has_answered_and_holds_up_no_other(rig, tmp_path, status):
    rig.trouble = lambda request: b"CALM" in request.content and httpx.Response(status, text="<p>")
    (tmp_path / "a").write_bytes(switch.envelope("FQPS01 NFFN 100530", "CALM."))
    (tmp_path / "b").write_bytes(switch.envelope(HEADING))
    assert (rig.run(62), rig.files()) == (["sent"], ["a"])
    models.Feed.objects.all().delete()
    rig.run(31)
    assert not models.Feed.objects.exists()  # It no longer says that it is working.
    rig.trouble = lambda request: None
    assert (rig.run(2), rig.files()) == (["sent", "sent"], [])
    assert models.Feed.objects.exists()


def test_a_file_on_which_the_portal_times_out_holds_up_no_other(rig, tmp_path):
    def time_out(request):
        if b"CALM" in request.content:
            raise httpx.ReadTimeout("timed out")

    rig.trouble = time_out
    (tmp_path / "a").write_bytes(switch.envelope("FQPS01 NFFN 100530", "CALM."))
    (tmp_path / "b").write_bytes(switch.envelope(HEADING))
    assert (rig.run(2), rig.files()) == (["sent"], ["a"])


@pytest.mark.parametrize("status", [429, 503])
def test_files_keep_their_order_while_the_portal_is_busy(rig, tmp_path, status):
    answers = [httpx.Response(status)]
    rig.trouble = lambda request: request.content and answers and answers.pop()
    (tmp_path / "a").write_bytes(switch.envelope(HEADING))
    (tmp_path / "b").write_bytes(switch.envelope(f"{HEADING} CCA", "CALM."))
    assert rig.run(2) == ["sent", "sent"]


@pytest.mark.parametrize("was_down", ["feed", "portal"])
@pytest.mark.parametrize("form", [switch.envelope, switch.bare])
@pytest.mark.parametrize(("later", "replaces"), [("100550 CCA", False), ("100555", True)])
def test_what_was_replaced_during_an_outage_never_airs(
    rig, tmp_path, clock, was_down, form, later, replaces
):
    rig.office.product("WWPS21_NFFN", type="met_warning", replaces=replaces)
    rig.trouble, rig.clock = lambda request: httpx.Response(503), clock
    (tmp_path / "a").write_bytes(switch.envelope("WWPS21 NFFN 100550", switch.STORM))
    if was_down == "portal":
        rig.run(5)
    (tmp_path / "b").write_bytes(form(f"WWPS21 NFFN {later}", f"{switch.STORM}\nDEEPENING."))
    rig.trouble = lambda request: None
    assert (rig.run(5), rig.files()) == (["sent", "sent"], [])
    aired = [each.text.split("\n")[0] for each in support.on_air("safetycast")]
    assert (aired, rig.office.alarms()) == ([f"WWPS21 NFFN {later}"], [])


def test_a_new_warning_waits_for_no_other_file(rig, tmp_path):
    rig.run(1)
    (tmp_path / "a").write_bytes(switch.envelope(HEADING, switch.STORM))
    (tmp_path / "b").write_bytes(switch.bare("FQPS01 NFFN 100530"))
    assert (rig.run(0.25), rig.files()) == (["sent"], ["b"])


def test_of_files_that_go_together_only_the_refused_one_is_moved_aside(rig, tmp_path):
    (tmp_path / "a").write_bytes(switch.envelope(HEADING))
    (tmp_path / "b").write_bytes(switch.format_01(f"{HEADING} CCA", "CALM.", error=-3))
    assert (rig.run(1), rig.files()) == (["sent", "refused"], ["refused/b", "refused/b.reason.txt"])


def test_an_answer_with_no_bulletin_deletes_nothing(rig, tmp_path):
    rig.trouble = lambda request: httpx.Response(422, json={"bulletins": []})
    (tmp_path / "a").write_bytes(switch.envelope(HEADING))
    assert (rig.run(2), rig.files()) == ([], ["a"])


@pytest.mark.parametrize(("name", "is_working"), [("lost+found", True), ("theirs", False)])
def test_a_folder_that_cannot_be_read_stops_no_other(rig, tmp_path, monkeypatch, name, is_working):
    def refuse_it(folder, read=os.scandir):
        if folder == tmp_path / name:
            raise PermissionError(folder)
        return read(folder)

    (tmp_path / name).mkdir()
    (tmp_path / "a").write_bytes(switch.envelope(HEADING))
    monkeypatch.setattr(os, "scandir", refuse_it)
    assert (rig.run(1), models.Feed.objects.exists()) == (["sent"], is_working)


@pytest.mark.parametrize("name", ["\N{EURO SIGN}" * 84, os.fsdecode(b"pr\xe9vision")], ids=range(2))
def test_the_running_feed_takes_a_file_of_any_name(rig, tmp_path, monkeypatch, name):
    (tmp_path / name).write_bytes(switch.envelope(HEADING))
    ticks = itertools.count()
    monkeypatch.setattr(module, "monotonic", lambda: next(ticks))
    rig.trouble = lambda request: rig.feed.stopping.set() if request.content else None
    rig.feed.run()
    assert (len(rig.lines), rig.files()) == (1, [])


def test_the_command_refuses_an_unknown_encoding_at_once(tmp_path):
    with pytest.raises(CommandError, match="is no encoding"):
        call_command("feed", tmp_path, url="http://127.0.0.1", token="t", encoding="latin-99")


def test_a_new_file_that_takes_the_name_during_the_post_is_not_lost(rig, tmp_path):
    def replace_it(request):
        if b"SOUTHEAST" in request.content:
            (tmp_path / "a").write_bytes(switch.envelope(f"{HEADING} CCA", "CALM."))

    rig.trouble = replace_it
    (tmp_path / "a").write_bytes(switch.envelope(HEADING))
    assert (rig.run(2), rig.files()) == (["sent", "sent"], [])

"""What an IMAP server can do to its reader: refuse, hang up, renumber, and hold very much."""

import imaplib
import socketserver
import threading
from contextlib import contextmanager
from importlib import import_module
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
import trustme

from portal.incoming.mail import inbox, mailboxes
from portal.incoming.models import Mailbox, ReceivedMail, SeenMail
from tests.core.exchange.samples import mail
from tests.exchange.dovecot import ACCOUNTS, PASSWORD, USER, running_dovecot
from tests.exchange.test_inbox import FIELDS, PAGE, read
from tests.exchange.test_slow_systems import error_of, name_a_mailbox
from tests.support import alarm_kinds, free_port


@pytest.fixture
def dovecot(request, settings, desk):
    with running_dovecot(getattr(request, "param", "")) as server:
        settings.EGC_MAILBOXES = [server.location]
        desk.post(PAGE, FIELDS | {"location": server.location})
        yield server


@contextmanager
def mail_program(dovecot):
    with imaplib.IMAP4("127.0.0.1", urlsplit(dovecot.location).port) as program:
        program.login(USER, PASSWORD)
        yield program


def deliver(dovecot, *texts, folder="INBOX"):
    with mail_program(dovecot) as program:
        program.create(folder)
        for text in texts:
            assert program.append(folder, None, None, mail(text))[0] == "OK"


def taken():
    return [each.body.strip() for each in ReceivedMail.objects.order_by("pk")]


@pytest.mark.parametrize(
    "dovecot", ["", "imap_fetch_failure = no-after"], ids=["hangs up", "says no"], indirect=True
)
@pytest.mark.parametrize("ending", ["mended", "deleted"])
def test_a_mail_that_cannot_be_fetched_is_shown_and_holds_up_no_other(dovecot, desk, ending):
    deliver(dovecot, "ONE.", "TWO.", "THREE.")
    (damaged,) = (f for f in dovecot.maildir.glob("[nc]*/*") if b"TWO." in f.read_bytes())
    damaged.chmod(0)
    assert (read(), taken()) == ("", ["ONE.", "THREE."])
    deliver(dovecot, "FOUR.")
    assert (read(), taken()[2:], alarm_kinds()) == ("", ["FOUR."], ["mail_not_taken"])
    assert "It cannot be fetched" in desk.get("/desk/inbox/").text
    damaged.chmod(0o600) if ending == "mended" else damaged.unlink()
    assert (read(), taken()[3:], alarm_kinds()) == ("", ["TWO."] * (ending == "mended"), [])


@pytest.mark.parametrize(
    ("folder", "on_the_wire"),
    [("R&D", "R&-D"), ("Météo & avis", '"M&AOk-t&AOk-o &- avis"'), ("警報", "&i2ZYMQ-")],
)
def test_a_folder_may_have_any_name(dovecot, desk, folder, on_the_wire):
    deliver(dovecot, "ONE.", folder=on_the_wire)
    desk.post(PAGE, FIELDS | {"location": dovecot.location, "folder": folder})
    assert (read(), taken()) == ("", ["ONE."])


@pytest.mark.parametrize(
    ("stored", "name"),
    [("M&AOk-t&AOk-o", "Météo"), ("R&-D", "R&D"), ("R&D", "R&D"), ("A&B-", "A&B-")],
)
def test_a_folder_that_was_named_in_imaps_own_spelling_is_kept(settings, navarea4, stored, name):
    name_a_mailbox(settings, navarea4, "imap://127.0.0.1:1")
    Mailbox.objects.update(folder=stored)
    migration = import_module("portal.publishing.migrations.0006_folders_by_their_names")
    migration.decode(SimpleNamespace(get_model=lambda *its_name_then: Mailbox), None)
    assert Mailbox.objects.get().folder == name


def test_a_login_may_have_any_letters(dovecot, desk):
    for user, password in ACCOUNTS.items():
        fields = FIELDS | {"location": dovecot.location, "user": user, "password": password}
        assert (desk.post(PAGE, fields).status_code, read()) == (302, "")


@pytest.mark.parametrize("scheme", ["imap", "imaps"])
def test_mail_comes_under_tls_from_a_trusted_server_only(
    settings, desk, another_host, tmp_path, monkeypatch, scheme
):
    authority, pem, tls_port = trustme.CA(), tmp_path / "server.pem", free_port()
    authority.issue_cert(another_host).private_key_and_cert_chain_pem.write_to_path(pem)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    listener = f"service imap-login {{\ninet_listener imaps {{\nport = {tls_port}\n}}\n}}"
    with running_dovecot(f"ssl = yes\nssl_cert = <{pem}\nssl_key = <{pem}\n{listener}\n") as server:
        deliver(server, "ONE.")
        port = tls_port if scheme == "imaps" else urlsplit(server.location).port
        settings.EGC_MAILBOXES = [f"{scheme}://{another_host}:{port}"]
        desk.post(PAGE, FIELDS | {"location": settings.EGC_MAILBOXES[0]})
        assert "CERTIFICATE_VERIFY_FAILED" in read()
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
        assert (read(), taken()) == ("", ["ONE."])


def test_only_new_mail_is_listed_and_in_short_answers(dovecot, monkeypatch):
    answers, search = [], mailboxes.IMAPClient.search

    def recorded(*arguments):
        answers.append(search(*arguments))
        return answers[-1]

    monkeypatch.setattr(mailboxes.IMAPClient, "search", recorded)
    monkeypatch.setattr(mailboxes, "MAILS_PER_SEARCH", 2)
    deliver(dovecot, *"ABCDE")
    assert (read(), taken(), answers) == ("", [*"ABCDE"], [[4, 5], [2, 3], [1]])
    answers.clear()
    deliver(dovecot, "F")
    assert (read(), taken()[5:], answers) == ("", ["F"], [[6], [], []])
    assert not SeenMail.objects.exists()


def test_renumbering_loses_nothing_and_doubles_nothing(dovecot, desk):
    desk.post(PAGE, FIELDS | {"location": dovecot.location, "folder": "Reports"})
    deliver(dovecot, "A", "B", "C", folder="Reports")
    read()
    with mail_program(dovecot) as program:
        program.delete("Reports")
    deliver(dovecot, "NEW", "C", folder="Reports")
    assert (read(), taken()) == ("", ["A", "B", "C", "NEW"])


def test_the_newest_mail_goes_before_a_backlog_and_a_reading_may_stop_anywhere(
    dovecot, monkeypatch
):
    deliver(dovecot, *"ABCD")
    take = inbox._take

    def take_one_and_run_out_of_time(*arguments):
        take(*arguments)
        patch.setattr(inbox.time, "monotonic", lambda now=inbox.time.monotonic: now() + 21)

    with monkeypatch.context() as patch:
        patch.setattr(inbox, "NEWEST_FIRST", 1)
        patch.setattr(inbox, "_take", take_one_and_run_out_of_time)
        assert (read(), taken()) == ("", ["D"])
    assert (read(), taken()) == ("", [*"DABC"])


@contextmanager
def scripted_server(replies):
    """It answers each command that is in `replies` with that, and any other with OK."""

    class Session(socketserver.StreamRequestHandler):
        def handle(self):
            self.wfile.write(b"* OK Ready\r\n")
            for line in self.rfile:
                tag, command = line.decode().split()[:2]
                usual = "* CAPABILITY IMAP4rev1\r\n" * (command == "CAPABILITY") + "TAG OK Done"
                self.wfile.write(f"{replies.get(command, usual)}\r\n".replace("TAG", tag).encode())

    with socketserver.TCPServer(("127.0.0.1", 0), Session) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"imap://127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()


@pytest.mark.parametrize(
    ("replies", "words"),
    [
        (
            {"LOGIN": "TAG NO [UNAVAILABLE] Down"},
            "out of order for now. It said: [UNAVAILABLE] Down",
        ),
        ({"LOGIN": "TAG NO [LIMIT] Too many"}, "refused the login. It said: [LIMIT] Too many"),
        ({"LOGIN": "TAG NO Not secret"}, "refused the login. It said: Not …"),
        ({"LOGIN": "* BYE Restarting\r\nTAG NO Bye"}, "Restarting"),
        (
            {"EXAMINE": "TAG NO [INUSE] Busy", "LIST": '* LIST () "/" INBOX\r\nTAG OK Done'},
            "[INUSE] Busy",
        ),
    ],
)
def test_a_refusal_is_given_in_the_servers_words(settings, navarea4, replies, words):
    with scripted_server(replies) as location:
        error = error_of(name_a_mailbox(settings, navarea4, location))
    assert (words in error, "password" in error, "no folder" in error) == (True, False, False)

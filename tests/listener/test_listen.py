"""`egc-portal listen`, as a separate process, posting to a portal on loopback."""

import json
import os
import socket
import subprocess
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import pytest

from benchmarks.tcp_proxy import TcpProxy
from portal.broadcasts.submission import submit
from portal.monitoring.models import MonitorReceiver, Reception
from tests import support
from tests.listener import outputs
from tests.monitoring.test_receptions import ON_SAFETYNET, add_receiver
from tests.ops.test_commands import COMMAND, ENVIRONMENT, run
from tests.support import air, once, wait_for

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.either_database]


@pytest.fixture
def sent(navarea4, real_gateways, clock):
    broadcast = submit(navarea4, once(text=support.TEXT * 3, **ON_SAFETYNET))
    air(clock)
    return broadcast


@pytest.fixture
def options(navarea4, live_server):
    token = add_receiver(navarea4)
    return lambda kind, url=live_server.url: [
        *("--format", kind, "--service", "safetynet", "--url", url, "--token", token)
    ]


@contextmanager
def listening(source, options, folder):
    command = [COMMAND, "listen", source, *options, "--data-dir", folder]
    with support.running(command, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline().startswith("Listening")
        yield
        process.terminate()
        assert process.wait(30) == 0


def verdicts():
    return list(Reception.objects.order_by("pk").values_list("verdict", flat=True))


def test_a_folder_is_read_without_its_private_mail(sent, options, tmp_path):
    packets = outputs.satdump(sent.text)
    files = {f"EGC double header/{n}.json": each for n, each in enumerate(packets)}
    files["EGC Message/9.json"] = outputs.joined_by_satdump(packets)
    files["Full Message/9.json"] = outputs.joined_by_satdump(outputs.satdump("PRIVATE", number=1))
    for name, record in files.items():
        (file := tmp_path / "out" / name).parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(record, indent=4))
    result = run("listen", "out", *options("satdump"), folder=tmp_path)
    assert (result.returncode, verdicts()) == (0, ["confirmed"]), result.stderr
    assert f"confirmed {sent.pk}" in result.stdout
    assert "Check --format" in run("listen", "out", *options("nmea"), folder=tmp_path).stderr


def test_what_is_heard_while_the_portal_is_down_is_posted_later(sent, options, tmp_path):
    (tmp_path / "saved.txt").write_text(outputs.log(sent.text), encoding="utf-16")
    (tmp_path / "empty.txt").touch()
    spool, down = ("--spool", "kept"), f"http://127.0.0.1:{support.free_port()}"
    first = run(
        "listen", "saved.txt", *options("log", down), *spool, "--wait", "0", folder=tmp_path
    )
    assert (first.returncode, "Messages not posted: 1" in first.stderr) == (1, True)
    assert run("listen", "empty.txt", *options("log"), *spool, folder=tmp_path).returncode == 0
    assert verdicts() == ["confirmed"]


def test_datagrams_are_kept_through_an_outage_and_show_that_the_receiver_works(
    sent, options, tmp_path, live_server
):
    port = support.free_port()
    with ExitStack() as stack:
        proxy = stack.enter_context(TcpProxy("127.0.0.1", urlsplit(live_server.url).port))
        proxy.is_refusing = True
        chosen = options("stdcdec", f"http://127.0.0.1:{proxy.port}")
        stack.enter_context(listening(f"udp://127.0.0.1:{port}", chosen, tmp_path))
        sender = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        for record in [b"\xff{", *(json.dumps(r).encode() for r in outputs.stdcdec("OTHER")[::-1])]:
            sender.sendto(record, ("127.0.0.1", port))
        wait_for(lambda: list(tmp_path.glob("spool/*/*.json")))
        assert not MonitorReceiver.objects.get().listening_until
        proxy.is_refusing = False
        wait_for(lambda: MonitorReceiver.objects.get().listening_until)
    assert verdicts() == ["unmatched"]


def test_a_terminal_is_read_over_tcp_and_again_after_it_hangs_up(sent, options, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as terminal:
        terminal.settimeout(60)
        with listening(f"tcp://127.0.0.1:{terminal.getsockname()[1]}", options("nmea"), tmp_path):
            for text in ("SOMEBODY ELSE'S", sent.text):
                with terminal.accept()[0] as connection:
                    connection.sendall("".join(outputs.sentences(text)).encode())
            wait_for(lambda: verdicts() == ["unmatched", "confirmed"])


def test_a_terminal_is_read_from_a_serial_port(sent, options, tmp_path):
    terminal, port = os.openpty()
    try:
        with listening(os.ttyname(port), options("nmea"), tmp_path):
            os.write(terminal, "".join(outputs.sentences(sent.text)).encode())
            wait_for(lambda: verdicts() == ["confirmed"])
    finally:
        os.close(terminal)
        os.close(port)

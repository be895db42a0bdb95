"""A real IMAP server on loopback, whose users all have the same Maildir."""

import grp
import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support import free_port, wait_for

USER, PASSWORD = "desk", 'pass"word'
ACCOUNTS = {USER: PASSWORD, "night desk": "secret", "météo": "blåbær"}
CONFIGURATION = """
base_dir = {folder}/run
state_dir = {folder}/run
log_path = {folder}/log
protocols = imap
listen = 127.0.0.1
ssl = no
auth_username_chars =
auth_failure_delay = 0
first_valid_uid = 1
default_internal_user = {owner}
default_internal_group = {group}
default_login_user = {owner}
mail_location = maildir:{folder}/mail
passdb {{
  driver = passwd-file
  args = {folder}/users
}}
userdb {{
  driver = static
  args = uid={owner} gid={group} home={folder}
}}
service anvil {{
  chroot =
}}
service imap-login {{
  chroot =
  inet_listener imap {{
    port = {port}
  }}
}}
"""


@dataclass
class Dovecot:
    location: str
    maildir: Path


@contextmanager
def running_dovecot(more_settings=""):
    if not (program := shutil.which("dovecot", path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip("Dovecot is not installed")
    owner = pwd.getpwnam("nobody") if os.geteuid() == 0 else pwd.getpwuid(os.geteuid())
    group, port = grp.getgrgid(owner.pw_gid).gr_name, free_port()
    with tempfile.TemporaryDirectory() as name:  # pytest's own folders are closed to other users
        folder = Path(name)
        for each in ("", "mail", "mail/new", "mail/cur", "mail/tmp"):
            (folder / each).mkdir(exist_ok=True)
            shutil.chown(folder / each, owner.pw_uid, owner.pw_gid)
        (folder / "users").write_text(
            "".join(f"{u}:{{PLAIN}}{p}\n" for u, p in ACCOUNTS.items()), "utf-8"
        )
        settings = CONFIGURATION.format(folder=folder, owner=owner.pw_name, group=group, port=port)
        (folder / "conf").write_text(settings + more_settings)

        def answers():
            assert server.poll() is None
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                return True

        with subprocess.Popen([program, "-F", "-c", folder / "conf"]) as server:
            try:
                wait_for(answers)
                yield Dovecot(f"imap://127.0.0.1:{port}", folder / "mail")
            finally:
                server.terminate()

"""Install `deploy/` under a folder, and start each unit's own command line as systemd would."""

import re
import shlex
import subprocess
from contextlib import contextmanager
from pathlib import Path

from benchmarks.stack import call
from tests import support
from tests.ops.test_commands import COMMAND, ENVIRONMENT

DEPLOY = Path(__file__).parents[2] / "deploy"
PROGRAM = "/opt/egc-portal/bin/egc-portal"


class Machine:
    """Only the paths differ from a real one's. It has no sandbox and no user of its own."""

    def __init__(self, root):
        self.root, self.port = root, support.free_port()
        self.address = f"http://127.0.0.1:{self.port}"
        self.units, self.settings = root / "units", root / "etc/egc-portal"
        self.data, self.backups = root / "var/lib/egc-portal", root / "var/backups/egc-portal"
        self.bulletins = root / "srv/bulletins"
        for folder in (self.units, self.settings, self.backups, self.bulletins):
            folder.mkdir(parents=True)
        for path in DEPLOY.iterdir():
            (self.units / path.name).write_text(self._moved(path.read_text()))
        self.configure("portal.env")

    def _moved(self, text):
        text = re.sub(r"(?<=[ ='-])(?=/(var|srv|etc/egc-portal)\b)", str(self.root), text)
        text = re.sub(r"(?<=[ :])8000\b", str(self.port), text)
        return text.replace(PROGRAM, COMMAND).replace("runuser -u egc-portal -- ", "")

    def configure(self, example, name=None, **values):
        """Copy an example of settings, and fill in its lines."""
        text = (self.units / example).read_text()
        for variable, value in values.items():
            text, count = re.subn(f"(?m)^{variable}=.*", f"{variable}='{value}'", text)
            text += "" if count else f"{variable}='{value}'\n"
        (self.settings / (name or example)).write_text(text)

    def command_of(self, unit):
        """The options for `subprocess`."""
        kind, at, instance = unit.partition("@")
        text = (self.units / f"{kind}{at}.service").read_text().replace("%i", instance)

        def values(name):
            return re.findall(f"(?m)^{name}=(.*)", text)

        for folder in " ".join(values("StateDirectory")).split():
            (self.root / "var/lib" / folder).mkdir(parents=True, exist_ok=True)
        given = "\n".join([*values("Environment"), Path(*values("EnvironmentFile")).read_text()])
        variables = dict(each.split("=", 1) for each in shlex.split(given, comments=True))
        command = []
        for word in shlex.split(*values("ExecStart")):
            value = variables[word.strip("${}")] if word.startswith("$") else word
            command += value.split() if re.match(r"\$\w", word) else [value]
        return {"args": command, "env": ENVIRONMENT | variables, "cwd": self.root, "text": True}

    def run_unit(self, unit):
        return subprocess.run(**self.command_of(unit), capture_output=True, timeout=120)

    @contextmanager
    def started(self, unit):
        options = self.command_of(unit)
        with support.running(options.pop("args"), **options) as process:
            if unit == "egc-portal":
                support.wait_for(lambda: process.poll() or call(self.port, "/healthz")[0] == 200)
                assert process.poll() is None
            yield process
            process.terminate()
            assert process.wait(timeout=30) == 0

    def sudo(self, *arguments):
        """What `sudo egc-portal …` prints."""
        command = ["sh", self.units / "egc-portal", *arguments]
        done = subprocess.run(
            command, env=ENVIRONMENT, cwd=self.root, capture_output=True, text=True, timeout=120
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

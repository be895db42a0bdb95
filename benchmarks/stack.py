"""A private PostgreSQL, Redis and portal on loopback, in a folder that is removed afterwards."""

import http.client
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import django

_T = TypeVar("_T")
ROOT = Path(__file__).resolve().parent.parent
PORTAL = [sys.executable, "-m", "portal"]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def wait_for(condition: Callable[[], _T], seconds: float = 120, every: float = 0.1) -> _T:
    give_up_at = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > give_up_at:
            raise TimeoutError(f"It did not happen within {seconds:g} s.")
        time.sleep(every)
    return result


def call(
    port: int, path: str, body: object = None, timeout: float = 30, **headers: str
) -> tuple[int, Any]:
    """The status and the answer. A status of 0 means that there was none."""
    link = http.client.HTTPConnection("127.0.0.1", port, timeout=timeout)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    try:
        data = None if body is None else json.dumps(body)
        link.request(
            "GET" if data is None else "POST",
            path,
            data,
            {"Content-Type": "application/json"} | headers,
        )
        response = link.getresponse()
        content, is_json = response.read(), "json" in response.headers.get("Content-Type", "")
        return response.status, json.loads(content) if is_json else content
    except (OSError, http.client.HTTPException):
        return 0, None
    finally:
        link.close()


class Stack:
    def __init__(self, folder: Path, **environment: str) -> None:
        self.folder, self.log = folder, (folder / "log").open("ab")
        self.commands: dict[str, tuple[list[str], dict[str, str]]] = {}
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        ours = ("EGC_", "DATABASE_URL", "REDIS_URL")
        self.environment = {n: v for n, v in os.environ.items() if not n.startswith(ours)} | {
            "DJANGO_SETTINGS_MODULE": "benchmarks.settings",
            "EGC_DATA_DIR": str(folder),
            "EGC_TOKEN_RATE": "1000000",
            "PYTHONPATH": str(ROOT),
            **environment,
        }

    def start(self, name: str, command: list[str] | None = None, /, **environment: str) -> None:
        """Without a command, start again one that has been killed."""
        if command:
            self.commands[name] = command, environment
        command, environment = self.commands[name]
        self.processes[name] = subprocess.Popen(
            command,
            env=self.environment | environment,
            cwd=self.folder,
            stdout=self.log,
            stderr=self.log,
        )

    def start_without(self, name: str, variables: Iterable[str]) -> None:
        """Start again one that has been killed, and forget these settings for this once."""
        command, environment = self.commands[name]
        self.start(name, command, **environment, **dict.fromkeys(variables, ""))
        self.commands[name] = command, environment

    def kill(self, name: str) -> None:
        self.processes[name].kill()
        self.processes[name].wait()

    def start_web(self, name: str, role: str = "web", **environment: str) -> int:
        port = free_port()
        self.start(name, [*PORTAL, role, "--port", str(port)], **environment)
        return port

    def postgres(self, program: str, *arguments: str) -> None:
        found = shutil.which("initdb") or max(
            Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=""
        )
        if not found:
            sys.exit("This needs PostgreSQL's initdb, and redis-server.")
        command = [
            Path(found).resolve().with_name(program),
            "-D",
            self.folder / "postgres",
            *arguments,
        ]
        user = "postgres" if os.geteuid() == 0 else None  # it will not run as root
        subprocess.run(
            list(map(str, command)),
            user=user,
            cwd=self.folder,
            check=True,
            stdout=self.log,
            stderr=self.log,
        )

    def start_postgres(self) -> None:
        self.postgres("pg_ctl", "start", "--wait", "--options", self._postgres_options)

    def start_redis(self) -> None:
        self.redis_port = free_port()
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.redis_port)]
        self.start("redis", [*command, "--save", "", "--dbfilename", f"{self.redis_port}.rdb"])

    def start_servers(self) -> None:
        (data := self.folder / "postgres").mkdir()
        if os.geteuid() == 0:
            shutil.chown(data, "postgres")
        self.postgres(
            "initdb", "--auth=trust", "--username=egc", "-E", "UTF8", "--no-locale", "--no-sync"
        )
        port = free_port()
        self._postgres_options = f"-h 127.0.0.1 -p {port} -k '' -c max_connections=200"
        self.start_postgres()
        self.start_redis()
        self.environment["DATABASE_URL"] = f"postgres://egc@127.0.0.1:{port}/postgres"
        self.environment["REDIS_URL"] = f"redis://127.0.0.1:{self.redis_port}"

    def set_up_django(self) -> None:
        """Set Django up in this process too, on the stack's database."""
        os.environ.clear()
        os.environ.update(self.environment | {"EGC_LOG_LEVEL": "ERROR"})
        django.setup()

    def stop(self) -> None:
        for process in reversed(self.processes.values()):
            process.terminate()
        for name, process in self.processes.items():
            with suppress(subprocess.TimeoutExpired):
                process.wait(3)
            self.kill(name)
        if (self.folder / "postgres/postmaster.pid").exists():
            self.postgres("pg_ctl", "stop", "--mode=immediate")


@contextmanager
def private_stack(**environment: str) -> Iterator[Stack]:
    with tempfile.TemporaryDirectory(prefix="egc-stack-") as folder:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it is cleaned up
        Path(folder).chmod(0o711)
        stack = Stack(Path(folder), **environment)
        try:
            yield stack
        except Exception:
            sys.stderr.write((stack.folder / "log").read_text(errors="replace")[-5000:])
            raise
        finally:
            stack.stop()

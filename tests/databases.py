"""The tests' own database, and databases for the commands that they start as processes.

To apply every migration takes much longer than most tests. So it is done once, in a template, and
whatever is not about migrating gets a copy. The template is kept until a migration changes: in
`.cache/` for SQLite, and on the server for PostgreSQL.
"""

import fcntl
import hashlib
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import uuid
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest
from django.db import connection

from tests.ops.test_commands import ENVIRONMENT

SERVER = os.environ.get("DATABASE_URL", "")
IS_POSTGRESQL = SERVER.startswith("postgres")
ROOT = Path(__file__).parent.parent
CACHE = ROOT / ".cache"
# What decides the tables: the migrations, what they call, and the list of apps.
SOURCES = (
    "portal/**/migrations/*.py",
    "portal/**/fields.py",
    "portal/accounts/append_only.py",
    "portal/ops/lazy_models.py",
    "portal/settings.py",
)
PACKAGES = ("django", "django-axes", "django-otp")
PREFIX = "test_template_"


def template_name():
    digest = hashlib.sha256(repr([sqlite3.sqlite_version, *map(version, PACKAGES)]).encode())
    for path in sorted(path for pattern in SOURCES for path in ROOT.glob(pattern)):
        digest.update(bytes(path.relative_to(ROOT)) + path.read_bytes())
    return PREFIX + digest.hexdigest()[:16]


def migrate(folder, **environment):
    command = [sys.executable, ROOT / "manage.py", "migrate", "--verbosity", "0"]
    environment = ENVIRONMENT | {"EGC_DATA_DIR": folder} | environment
    subprocess.run(command, env=environment, cwd=folder, check=True)


@contextmanager
def one_at_a_time(name):
    """The first of the parallel processes that needs a template makes it for all of them."""
    CACHE.mkdir(exist_ok=True)
    with (CACHE / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            yield folder


@contextmanager
def postgresql_database(template="template1"):
    name = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(SERVER, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        try:
            yield name
        finally:
            server.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")


def environment_for(name):
    return {"DATABASE_URL": urlsplit(SERVER)._replace(path=f"/{name}").geturl()}


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory):
    template = CACHE / f"{template_name()}.sqlite3"
    with one_at_a_time("sqlite") as folder:
        if not template.exists():
            for outdated in CACHE.glob(f"{PREFIX}*"):
                outdated.unlink()
            migrate(folder)
            Path(folder, "portal.sqlite3").rename(template)
        # A run that starts later may remove it.
        return shutil.copy(template, tmp_path_factory.mktemp("template"))


@pytest.fixture(scope="session")
def postgresql_template():
    template = template_name()
    with one_at_a_time("postgresql") as folder, psycopg.connect(SERVER, autocommit=True) as server:
        names = [name for (name,) in server.execute("SELECT datname FROM pg_database")]
        if template not in names:
            for outdated in (name for name in names if name.startswith(PREFIX)):
                server.execute(f"DROP DATABASE {outdated}")
            with postgresql_database() as name:
                migrate(folder, **environment_for(name))
                server.execute(f"ALTER DATABASE {name} RENAME TO {template}")
    return template


@pytest.fixture(scope="session")
def django_db_setup(request, django_db_blocker):
    """In place of pytest-django's fixture, which would migrate in each parallel process."""
    with django_db_blocker.unblock():
        connection.close()
    if IS_POSTGRESQL:
        with postgresql_database(request.getfixturevalue("postgresql_template")) as name:
            connection.close_pool()
            connection.settings_dict["NAME"] = name
            yield
            with django_db_blocker.unblock():
                connection.close()
                connection.close_pool()
    else:
        name = connection.settings_dict["TEST"]["NAME"]
        shutil.copy(request.getfixturevalue("sqlite_template"), name)
        connection.settings_dict["NAME"] = name
        yield


@pytest.fixture
def migrated_sqlite(sqlite_template, tmp_path):
    """Make `tmp_path` a data folder that has been migrated, and never served."""
    shutil.copy(sqlite_template, tmp_path / "portal.sqlite3")


@pytest.fixture
def empty_database():
    """The environment for one: on PostgreSQL when the tests run there, and else none is needed."""
    if IS_POSTGRESQL:
        with postgresql_database() as name:
            yield environment_for(name)
    else:
        yield {}


@pytest.fixture
def migrated_database(request):
    """Like `empty_database`, but migrated. On SQLite its data folder is `tmp_path`."""
    if IS_POSTGRESQL:
        with postgresql_database(request.getfixturevalue("postgresql_template")) as name:
            yield environment_for(name)
    else:
        request.getfixturevalue("migrated_sqlite")
        yield {}

"""Databases for the commands that tests start as processes of their own.

To apply every migration takes much longer than most tests. So it is done once in a run, and each
test that is not about migrating gets a copy. Nothing is kept for the next run.
"""

import fcntl
import os
import shutil
import uuid
from contextlib import contextmanager
from urllib.parse import urlsplit

import psycopg
import pytest

from tests.ops.test_commands import run

SERVER = os.environ.get("DATABASE_URL", "")
IS_POSTGRESQL = SERVER.startswith("postgres")


def migrate(folder, **environment):
    result = run("migrate", folder=folder, **environment)
    assert result.returncode == 0, result.stderr


@contextmanager
def postgresql_database(template="template1"):
    name = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(SERVER, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        try:
            yield name
        finally:
            server.execute(f"DROP DATABASE {name}")


def environment_for(name):
    return {"DATABASE_URL": urlsplit(SERVER)._replace(path=f"/{name}").geturl()}


@pytest.fixture(scope="session")
def sqlite_template(tmp_path_factory, worker_id):
    """The first of the parallel processes that needs this file makes it for all of them."""
    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent
    with (shared / "template.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (template := shared / "template.sqlite3").exists():
            migrate(folder := tmp_path_factory.mktemp("template"))
            (folder / "portal.sqlite3").rename(template)
    return template


@pytest.fixture(scope="session")
def postgresql_template(tmp_path_factory):
    with postgresql_database() as name:
        migrate(tmp_path_factory.mktemp("template"), **environment_for(name))
        yield name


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

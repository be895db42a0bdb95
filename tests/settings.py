"""The product's settings, with a throwaway data folder and no deliberate slowness."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

_folder = tempfile.mkdtemp(prefix="egc-tests-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
os.environ["EGC_DATA_DIR"] = _folder
os.environ.setdefault("XDG_STATE_HOME", _folder)
os.environ.setdefault("EGC_LOG_LEVEL", "WARNING")

# pytest-django gives each parallel worker a database of its own, and this gives it its own queues.
# The processes that a test starts inherit the result, and so must not move on once more.
_worker = os.environ.get("PYTEST_XDIST_WORKER")
_is_first_process = os.environ.get("EGC_TEST_WORKER") != _worker
os.environ["EGC_TEST_WORKER"] = _worker or ""
if _worker and _is_first_process and os.environ.get("REDIS_URL"):
    _redis = urlsplit(os.environ["REDIS_URL"])
    _number = int(_redis.path.strip("/") or 0) + int(_worker.removeprefix("gw"))
    os.environ["REDIS_URL"] = _redis._replace(path=f"/{_number}").geturl()

from portal.settings import *  # noqa: E402, F403
from portal.settings import DATABASES, EGC_DATABASE_TIMEOUTS, EGC_SIMULATOR  # noqa: E402

EMAIL_FILE_PATH = Path(os.environ.get("EGC_TEST_MAIL", f"{_folder}/mail"))
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
if EGC_SIMULATOR:  # The tests move its clock, and worker processes read it too.
    EGC_CLOCK = "portal.simulator.clock.reading"
EGC_CANCEL_WAIT_SECONDS = 0.0  # most tests run no worker that could confirm
EGC_SWEEP_SECONDS = 0.1
EGC_BACKLOG_SHARE_OF_A_CORE = 100
EGC_REST_FACTOR = 0  # a test that calls a task twice wants it done twice
EGC_TOKEN_RATE = EGC_PUBLIC_RATE = 10**6
# Most tests are one transaction, which stays open while they wait for other things.
EGC_DATABASE_TIMEOUTS = EGC_DATABASE_TIMEOUTS | {"idle_in_transaction_session_timeout": 0}
WHITENOISE_AUTOREFRESH = True  # or each test's client would list every static file

if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # A file, since worker threads need connections of their own.
    DATABASES["default"]["TEST"] = {"NAME": f"{_folder}/test.sqlite3"}
    DATABASES["default"]["OPTIONS"]["init_command"] += ";PRAGMA synchronous=OFF"

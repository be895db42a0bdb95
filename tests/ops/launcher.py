"""Start `egc-portal` commands quickly, each as a process of its own.

Most of a short command's time goes on imports. This program does those that read no settings, once,
and then forks for each line of its input. It answers each with the command's exit code.
"""

import gc
import json
import os
import signal
import sys
from importlib import import_module
from pathlib import Path

LIMIT_SECONDS = 120
IMPORTS = (
    *("egc_core", "egc_core.message_files", "egc_core.preflight", "portal.cli"),
    *("django.contrib.admin", "django.test", "django.db.migrations.executor", "django_stubs_ext"),
    *("celery.app.base", "cryptography.fernet", "httpx", "imapclient", "limits", "openpyxl"),
    *("prometheus_client", "psycopg", "pydantic.main", "reportlab.platypus", "waitress"),
)


def become(arguments, environment, folder, output):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = arguments
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for number, name in [(1, "stdout"), (2, "stderr")]:
        os.dup2(os.open(Path(output, name), os.O_WRONLY | os.O_CREAT), number)
    signal.alarm(LIMIT_SECONDS)
    sys.exit(import_module("portal.cli").main())


if __name__ == "__main__":
    gc.disable()
    for module in IMPORTS:
        import_module(module)
    gc.freeze()
    gc.enable()
    for line in sys.stdin:
        if not (child := os.fork()):
            become(*json.loads(line))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)

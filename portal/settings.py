"""The settings. docs/reference/settings.md lists those that come from the environment."""

import sys
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import dj_database_url
import django_stubs_ext
from csp.constants import NONCE, NONE, SELF

from portal.config import backup_keys, data_dir, environment, oauth, ports
from portal.config.redis_urls import redis_url
from portal.config.smtp_urls import SMTP_SCHEMES, smtp_options

django_stubs_ext.monkeypatch()  # lets ModelAdmin[Provider] and the like be written

EGC_DEMO = environment.text("EGC_DEMO") == "1"
EGC_DATA_DIR = data_dir.find(demo=EGC_DEMO)
EGC_PUBLIC_URL = environment.url("EGC_PUBLIC_URL", "https", "http").rstrip("/")
_email_url = environment.url("EGC_EMAIL_URL", *SMTP_SCHEMES)
EGC_EMAIL_GRANT = None if EGC_DEMO else oauth.smtp_grant("EGC_EMAIL")
EGC_OIDC = None if EGC_DEMO else oauth.identity_provider()

# Without the simulator there are no simulated gateways, ships or receiver, and no demo.
EGC_SIMULATOR = environment.choice("EGC_SIMULATOR", ["on", "off"], "on") == "on"

# The four ports. Each setting names the class that stands behind one of the product's protocols.
EGC_GATEWAYS = {  # portal.dispatch.gateways.Gateway, for each service
    service: ports.gateway(service, has_simulator=EGC_SIMULATOR, is_demo=EGC_DEMO)
    for service in ("safetynet", "safetycast", "safetylink")
}
EGC_GATEWAY_URLS = {service: ports.gateway_url(service) for service in EGC_GATEWAYS if not EGC_DEMO}
EGC_PRACTICE_GATEWAY = ports.SIMULATED_GATEWAY if EGC_SIMULATOR else ports.NO_GATEWAY
EGC_RECEIVER = "portal.monitoring.receiver.NoReceiver"
EGC_VESSELS = "portal.broadcasts.vessels.NoVessels"
EGC_ALERTS = "portal.rescue.alerts.NoAlerts"

# The demo's clock can run fast. A command such as `submit` that is given a demo's folder must read
# the same clock as the demo does.
EGC_CLOCK = "portal.common.clock.system_clock"
if EGC_SIMULATOR and (EGC_DEMO or (EGC_DATA_DIR / "demo.json").exists()):
    EGC_CLOCK = "portal.simulator.clock.reading"

# A land earth station's e-mail drop takes SafetyNET's place, and reaches real ships.
EGC_LES_ADDRESS = "" if EGC_DEMO else environment.text("EGC_LES_ADDRESS")
EGC_LES_URL = environment.url("EGC_LES_URL", *SMTP_SCHEMES) or _email_url
# The token for one mail server is never shown to another.
EGC_LES_GRANT = oauth.smtp_grant("EGC_LES") or (
    EGC_EMAIL_GRANT if _email_url == EGC_LES_URL else None
)
EGC_LES_LAYOUT = environment.text("EGC_LES_LAYOUT").lower()
EGC_LES_USER = environment.line("EGC_LES_USER")
EGC_LES_PASSWORD = environment.line("EGC_LES_PASSWORD")
EGC_LES_FIRST_LINE = environment.line("EGC_LES_FIRST_LINE")
EGC_LES_DELIMITER = environment.text("EGC_LES_DELIMITER", "colon")
EGC_LES_CODES = environment.text("EGC_LES_CODES", "6")
EGC_LES_SESSIONS = int(environment.choice("EGC_LES_SESSIONS", list("12345678"), "2"))
EGC_LES_ECHO = environment.choice("EGC_LES_ECHO", ["auto", "station", "portal"], "auto")
if EGC_LES_ADDRESS and not environment.text("EGC_SAFETYNET_GATEWAY"):
    EGC_GATEWAYS["safetynet"] = ports.EMAIL_DROP

# `egc-portal broadcaster` sets these two from its options.
EGC_BROADCASTER_TOKEN = ""
EGC_AIR_SPEED = 1.0  # The simulated frames are this many times shorter.

EGC_LEASE_SECONDS = 20  # after which a dead worker's claim is taken over
EGC_DISTRESS_LEASE_SECONDS = 3  # on a gateway that is idempotent and can recall
# The longest that a stopping worker needs to finish a hand-over. compose.yaml allows as much.
EGC_STOP_SECONDS = 300
EGC_SWEEP_SECONDS = 0.25
EGC_QUIET_AFTER_SECONDS = 15.0  # with nothing sent or changed; periodic work then slows down
EGC_BACKLOG_SHARE_OF_A_CORE = 0.125  # for each worker process. Its database work comes on top.
EGC_REST_FACTOR = 9  # housekeeping rests this many times as long as it has worked
# How long an alert may ring unanswered before it also rings at the next RCC.
EGC_ESCALATE_SECONDS = environment.positive("EGC_ESCALATE_SECONDS", 180)
EGC_CANCEL_WAIT_SECONDS = 2.0  # how long a cancel call waits for the gateways to confirm
# Requests a minute, for portal.common.rate_limits. Distress is never counted.
EGC_TOKEN_RATE = environment.positive("EGC_TOKEN_RATE", 1200)
EGC_PUBLIC_RATE = environment.positive("EGC_PUBLIC_RATE", 300)
EGC_METRICS_TOKEN = environment.text("EGC_METRICS_TOKEN")
EGC_HEARTBEAT_URL = "" if EGC_DEMO else environment.url("EGC_HEARTBEAT_URL", "https", "http")
# A provider can make the portal connect only to these. The demo's passwords are public.
EGC_APPRISE_CONFIG = "" if EGC_DEMO else environment.text("EGC_APPRISE_CONFIG")
EGC_WEBHOOK_HOSTS = (
    [] if EGC_DEMO else [host.lower() for host in environment.items("EGC_WEBHOOK_HOSTS")]
)
EGC_MAILBOXES = [] if EGC_DEMO else ports.mailboxes()
EGC_MAILBOX_TOKEN_URLS = [] if EGC_DEMO else oauth.mailbox_token_urls()

# Backups. A demo must never add to a real portal's, which it would push out of their folder.
EGC_BACKUP_DIR = "" if EGC_DEMO else environment.text("EGC_BACKUP_DIR")
EGC_BACKUP_KEY = backup_keys.from_environment("EGC_BACKUP_KEY")
EGC_BACKUP_DAYS = environment.positive("EGC_BACKUP_DAYS", 30)
EGC_BACKUP_ALARM_HOURS = environment.positive("EGC_BACKUP_ALARM_HOURS", 26)

# Templates that plug-ins add to the product's pages, by the place where they appear.
EGC_TEMPLATE_SLOTS = {
    slot: [f"publishing/slots/{slot}.html"]
    for slot in ("broadcast_actions", "in_force_actions", "public_formats", "settings_menu")
}

if EGC_SIMULATOR:
    _plug_ins = ["portal.simulator", "portal.demo"]
    EGC_RECEIVER = "portal.simulator.receiver.SimulatedReceiver"
    EGC_VESSELS = "portal.simulator.vessels.SimulatedVessels"
    EGC_ALERTS = "portal.simulator.distress_buttons.SimulatedAlerts"
    EGC_TEMPLATE_SLOTS |= {
        "navigation": ["simulator/_navigation.html"],
        "above_every_page": ["demo/_above_every_page.html"],
        "below_sign_in": ["demo/_below_sign_in.html"],
    }
else:
    _plug_ins = ["portal.config.tables_only.simulator", "portal.config.tables_only.demo"]
    MIGRATION_MODULES = {name: f"portal.{name}.migrations" for name in ("simulator", "demo")}

INSTALLED_APPS = [
    "portal",  # An installed wheel has the templates and static files in this package.
    "portal.ops",
    "portal.outbox",
    "portal.accounts",
    "portal.registry",
    "portal.master_list",
    "portal.alarms",
    "portal.dispatch",
    "portal.broadcasts",
    "portal.incoming",
    "portal.monitoring",
    "portal.rescue",
    "portal.publishing",
    "portal.reports",
    "portal.adapters",
    *(f"portal.retired.{label}" for label in ("clock", "drafts", "uploads", "passed_texts")),
    *_plug_ins,
    "portal.accounts.admin_site.PortalAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "bootstrap",
    "crispy_bootstrap5",
    "crispy_forms",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "leaflet",
    "ninja",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "portal.accounts.password_queue.PasswordQueueMiddleware",
    "portal.accounts.middleware.SecondFactorRequiredMiddleware",
    "portal.broadcasts.practice.ModeMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "portal.urls"
WSGI_APPLICATION = "portal.wsgi.application"
TIME_ZONE = "UTC"
USE_I18N = False
FORMAT_MODULE_PATH = "portal.config.formats"

# Database

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
_database: dict[str, Any] = {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": EGC_DATA_DIR / "portal.sqlite3",
}
_schemes = ("postgres", "postgresql", "sqlite")
if _database_url := environment.url("DATABASE_URL", *_schemes, needs_host=False):
    _database = dict(dj_database_url.parse(_database_url))
_options: dict[str, Any]
if _database["ENGINE"].endswith("sqlite3"):
    _options = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
        "init_command": "PRAGMA journal_mode=WAL",
    }
else:
    _database["ENGINE"] = "portal.common.postgresql"
    _options = {"pool": {"min_size": 2, "max_size": 24, "timeout": 5}, "connect_timeout": 3}
_database["OPTIONS"] = _options | _database.get("OPTIONS", {})
DATABASES = {"default": _database}
# PostgreSQL's limits on each session, in seconds. Migrations, backups and restores have none.
# A frozen process loses its locks much sooner than this, to portal.dispatch.watchdog.
EGC_DATABASE_TIMEOUTS: dict[str, float] = {
    # A lock that is never released must not keep a thread and a connection for good.
    "lock_timeout": 10,
    # A sudden backlog outdates PostgreSQL's statistics, and a plan made from them can run for an
    # hour. They are renewed within a minute, so it is quicker to give up and come again.
    "statement_timeout": 20,
    # A transaction whose thread is stuck gives up its locks, even if nobody is waiting for them.
    "idle_in_transaction_session_timeout": 30,
}

# Queue

_redis_url = redis_url("REDIS_URL")
# A demo with a database of its own must not take jobs from a real portal's queues.
REDIS_URL = "" if EGC_DEMO and not _database_url else _redis_url
CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, float] = (
    # A request must not wait long on a broker that is down: the sweeper will see to its work.
    {"socket_connect_timeout": 1, "socket_timeout": 2, "max_retries": 0}
    if REDIS_URL
    else {"polling_interval": 0.04}
)
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
# A Redis that a failover has made read-only answers with errors. The worker then connects again.
CELERY_BROKER_CHANNEL_ERROR_RETRY = True
# To open SQLite costs more than most tasks do. A connection from PostgreSQL's pool must go back.
CELERY_DB_REUSE_MAX = 100 if _database["ENGINE"].endswith("sqlite3") else None
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False

# Pages

# In a checkout these two folders are at the top level. A wheel has them inside this package.
_checkout = Path(__file__).resolve().parents[1]
_installed = (_checkout / "portal" / "templates").is_dir()
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [] if _installed else [_checkout / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.common.context_processors.slots",
                "portal.common.context_processors.version",
                "portal.dispatch.context_processors.portal_status",
                "portal.broadcasts.context_processors.signed_in_user",
                "portal.broadcasts.in_force.reminders.context_processor",
                "portal.incoming.drafts.reminders.context_processor",
                "portal.incoming.passed_texts.context_processors.waiting_texts",
                "portal.rescue.context_processors.rescue",
            ],
        },
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [] if _installed else [_checkout / "static"]
WHITENOISE_USE_FINDERS = True  # so there is no collectstatic step
CRISPY_ALLOWED_TEMPLATE_PACKS = ["bootstrap5"]
CRISPY_TEMPLATE_PACK = "bootstrap5"

_tiles = environment.text("EGC_TILE_URL")
LEAFLET_CONFIG = {
    "TILES": [("Chart", _tiles, environment.text("EGC_TILE_CREDIT"))] if _tiles else [],
    "SPATIAL_EXTENT": (-540, -90, 540, 90),  # a world on each side, to work across 180°
    "DEFAULT_CENTER": (20, 0),
    "DEFAULT_ZOOM": 2,
    "MAX_ZOOM": 11,
    "ATTRIBUTION_PREFIX": "Not for navigation",
    "RESET_VIEW": False,
    "SCALE": None,
}

# Security

SECRET_KEY = environment.text("EGC_SECRET_KEY", shortest=50) or data_dir.secret_key(EGC_DATA_DIR)
_public = urlsplit(EGC_PUBLIC_URL)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *filter(None, [_public.hostname])]
CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"] if EGC_PUBLIC_URL else []
SECURE_SSL_REDIRECT = CSRF_COOKIE_SECURE = SESSION_COOKIE_SECURE = _public.scheme == "https"
SECURE_REDIRECT_EXEMPT = ["^healthz", "^metrics"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if SECURE_SSL_REDIRECT else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = SECURE_SSL_REDIRECT
if not EGC_PUBLIC_URL:  # only loopback is then allowed, and these checks are about HTTPS
    SILENCED_SYSTEM_CHECKS = [f"security.W{number:03}" for number in (4, 8, 12, 16)]
CSRF_FAILURE_VIEW = "portal.accounts.kept_forms.csrf_failure"
DATA_UPLOAD_MAX_MEMORY_SIZE = 1_000_000
_tile_host = [urlsplit(_tiles).netloc.replace("{s}", "*")] if _tiles else []
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "script-src": [SELF, NONCE],
        "img-src": [SELF, "data:", *_tile_host],
        "base-uri": [NONE],
        "object-src": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "accounts:sign_in"
LOGIN_REDIRECT_URL = "broadcasts:home"
SESSION_COOKIE_AGE = 13 * 3600  # the longest watch, and its handover
# By user and address together: by user alone, a stranger could lock a rescue centre out.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25  # hours
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = True
AXES_LOCKOUT_TEMPLATE = "accounts/locked_out.html"
AXES_ENABLE_ADMIN = False  # the audit trail shows sign-ins, and the list of users lifts a lock-out
OTP_TOTP_ISSUER = "EGC Portal"
OTP_TOTP_SYNC = False

# E-mail. Without a server, and always in the demo, each mail is written to a file.

DEFAULT_FROM_EMAIL = environment.text("EGC_EMAIL_FROM", "EGC Portal <egc-portal@localhost>")
EMAIL_FILE_PATH = EGC_DATA_DIR / "mail"
EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
if (_mail := smtp_options(_email_url))["host"] and not EGC_DEMO:
    EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    EMAIL_HOST, EMAIL_PORT = _mail["host"], _mail["port"]
    EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = _mail["username"], _mail["password"]
    EMAIL_USE_TLS, EMAIL_USE_SSL = _mail["use_tls"], _mail["use_ssl"]

# Logs: a JSON object a line, unless a person is reading them.

_is_read_by_a_person = EGC_DEMO or sys.stderr.isatty()
_levels = ["DEBUG", "INFO", "WARNING", "ERROR", "CRITICAL"]
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"format": "%(asctime)s %(levelname)s %(name)s %(message)s"},
        "json": {
            "()": "pythonjsonlogger.json.JsonFormatter",
            "fmt": "%(levelname)s %(name)s %(process)d %(message)s",
            "rename_fields": {"levelname": "level", "name": "logger"},
            "timestamp": True,
        },
    },
    "handlers": {
        "console": {
            "class": "logging.StreamHandler",
            "formatter": environment.choice(
                "EGC_LOG_FORMAT", ["json", "plain"], "plain" if _is_read_by_a_person else "json"
            ),
        }
    },
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "portal": {
            "level": environment.choice(
                "EGC_LOG_LEVEL", _levels, "WARNING" if _is_read_by_a_person else "INFO"
            )
        },
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}

"""One set of settings for every installation. docs/operating.md lists the variables."""

import os
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
from celery.schedules import crontab
from csp.constants import NONE, SELF

from portal import environment

django_stubs_ext.monkeypatch()

PACKAGE_DIR = Path(__file__).resolve().parent
# A wheel carries templates and static files inside this package.
CHECKOUT = None if (PACKAGE_DIR / "templates").is_dir() else PACKAGE_DIR.parent
STATIC_DIR = (CHECKOUT or PACKAGE_DIR) / "static"
DATA_DIR = environment.data_dir(CHECKOUT)

SECRET_KEY = environment.secret_key(DATA_DIR)
DEBUG = False
SITE_URL = environment.site_url()
SITE_HOST = urlsplit(SITE_URL).hostname or ""
ALLOWED_HOSTS = [SITE_HOST, "127.0.0.1", "localhost", "[::1]"]
CSRF_TRUSTED_ORIGINS = [SITE_URL]

HTTPS = SITE_URL.startswith("https://")
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = SECURE_SSL_REDIRECT = HTTPS
SECURE_SSL_HOST = urlsplit(SITE_URL).netloc
SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if HTTPS else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = HTTPS
SECURE_HSTS_PRELOAD = HTTPS and bool(environment.whole("WAERMEPORTAL_HSTS_PRELOAD", 0))
SILENCED_SYSTEM_CHECKS = ["security.W021"]  # Preloading is the operator's choice.
ALLAUTH_TRUSTED_PROXY_COUNT = environment.whole("WAERMEPORTAL_PROXIES", int(HTTPS))
SECURE_PROXY_SSL_HEADER = (
    ("HTTP_X_FORWARDED_PROTO", "https") if ALLAUTH_TRUSTED_PROXY_COUNT else None
)
CSRF_COOKIE_HTTPONLY = True
CSRF_FAILURE_VIEW = "portal.views.errors.expired_form"
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [NONE],
        "script-src": [SELF],
        "style-src": [SELF],
        "font-src": [SELF],
        "connect-src": [SELF],
        "img-src": [SELF, "data:"],  # The second factor's QR code is a data URL.
        "form-action": [SELF],
        "frame-ancestors": [NONE],
        "base-uri": [NONE],
    }
}

INSTALLED_APPS = [
    "portal",
    "billing",
    "tariffs",
    "common",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_htmx",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "portal.middleware.ChosenLanguageMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "portal.accounts.access.AccessMiddleware",
]
ROOT_URLCONF = "portal.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [(CHECKOUT or PACKAGE_DIR) / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.i18n",
                "common.templatetags.figures",
                "tariffs.templatetags.prices",
                "billing.templatetags.bills",
                "portal.templatetags.site",
                "portal.templatetags.components",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.context.site",
            ],
        },
    }
]
FORM_RENDERER = "portal.forms.base.Renderer"
DATA_UPLOAD_MAX_NUMBER_FIELDS = 3000

DATABASES = {"default": environment.database(DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
# Rate limits live in the database: all processes share it, and login works without the broker.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "portal_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    },
}
STORAGES = {
    "default": environment.document_storage(DATA_DIR),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
STATIC_URL = "/static/"
STATICFILES_DIRS = [STATIC_DIR]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 600

AUTH_USER_MODEL = "portal.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS: list[dict[str, Any]] = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 10},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
ACCOUNT_ADAPTER = "portal.accounts.adapter.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_CHANGE_EMAIL = True
ACCOUNT_REAUTHENTICATION_REQUIRED = True
ACCOUNT_REAUTHENTICATION_METHODS = ["password", "mfa"]
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_RATE_LIMITS = {"activate": "10/10m/ip", "readings_api": "600/m/ip", "card": "20/h/key"}
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_ISSUER = "Wärmeportal"
MFA_TOTP_TOLERANCE = 1

LANGUAGE_CODE = "de"
LANGUAGES = [("de", "Deutsch"), ("en", "English")]
LOCALE_PATHS = [PACKAGE_DIR / "locale"]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
TIME_ZONE = "Europe/Berlin"

globals().update(environment.mail_settings(DATA_DIR))
DEFAULT_FROM_EMAIL = environment.sender(SITE_HOST)

BROKER_SOCKET = None if environment.redis_url() else environment.broker_socket(DATA_DIR)
REDIS_URL = environment.redis_url() or f"unix://{BROKER_SOCKET}"
REDIS_PREFIX = environment.text("WAERMEPORTAL_REDIS_PREFIX")
WORKERS = max(1, environment.whole("WAERMEPORTAL_WORKERS", min(os.cpu_count() or 1, 4)))
JOB_LEASE_SECONDS = max(1, environment.whole("WAERMEPORTAL_JOB_LEASE_SECONDS", 60))
SWEEP_SECONDS = max(1, environment.whole("WAERMEPORTAL_SWEEP_SECONDS", 10))
BACKUP_DIR = Path(
    environment.text("WAERMEPORTAL_BACKUP_DIR", str(DATA_DIR / "backups"))
).expanduser()
BACKUP_DAYS = environment.whole("WAERMEPORTAL_BACKUP_DAYS", 7)
BACKUP_MONTHS = environment.whole("WAERMEPORTAL_BACKUP_MONTHS", 12)
GENESIS_TOKEN = environment.text("WAERMEPORTAL_GENESIS_TOKEN")
GENESIS_URL = environment.web_url(
    "WAERMEPORTAL_GENESIS_URL", "https://genesis.destatis.de/genesisWS/rest/2020/"
)
FETCH_WEATHER = bool(environment.whole("WAERMEPORTAL_FETCH_WEATHER", 0))
DWD_URL = environment.web_url(
    "WAERMEPORTAL_DWD_URL",
    "https://opendata.dwd.de/climate_environment/CDC/derived_germany/techn/monthly/",
)

CELERY_BROKER_URL = environment.celery_url(REDIS_URL)
if REDIS_URL.startswith("rediss://"):
    # Celery's default is not to check.
    CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "global_keyprefix": REDIS_PREFIX,
    "queue_order_strategy": "priority",
    "socket_connect_timeout": 2,
    "socket_timeout": 10,
    "max_retries": 0,
}
CELERY_TASK_PUBLISH_RETRY_POLICY = {"max_retries": 1, "interval_start": 0}
CELERY_TASK_QUEUES = {"urgent": {"routing_key": "urgent"}, "bulk": {"routing_key": "bulk"}}
CELERY_TASK_DEFAULT_QUEUE = "urgent"
CELERY_TASK_IGNORE_RESULT = True
# A process reserves no task beyond its current one, so an urgent job never waits behind a run.
CELERY_TASK_ACKS_LATE = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = False
CELERY_WORKER_CONCURRENCY = WORKERS
# Invoices leave memory flat, but a process never returns what a large print file has taken.
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 400 * 1024
# Celery would reconnect for each task. portal.celery checks the connection as a request does.
CELERY_DB_REUSE_MAX = 10_000
CELERY_TIMEZONE = TIME_ZONE
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "schedule")
CELERY_BEAT_SCHEDULE = {
    "sweep": {"task": "support.sweep", "schedule": SWEEP_SECONDS, "options": {"expires": 60}},
    "notices": {"task": "billing.start_daily_notices", "schedule": crontab(hour=7, minute=0)},
    "claims": {"task": "billing.start_booking", "schedule": crontab(minute=5)},
    "weather": {"task": "tariffs.start_weather", "schedule": crontab(hour=5, minute=20)},
    "indices": {"task": "portal.start_fetching", "schedule": crontab(minute="*/10")},
    "summaries": {"task": "portal.start_summaries", "schedule": crontab(hour=5, minute=45)},
    "backup": {"task": "portal.start_backup", "schedule": crontab(hour="2-23", minute=35)},
    "check": {"task": "portal.start_check", "schedule": crontab(hour="4-23", minute=15)},
    "tidy": {"task": "portal.tidy_up", "schedule": crontab(hour=3, minute=0)},
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"private": {"()": "portal.logs.PrivateFormatter"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "private"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "fontTools": {"level": "ERROR"},
    },
}
CELERY_WORKER_HIJACK_ROOT_LOGGER = False

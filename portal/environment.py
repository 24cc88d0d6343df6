"""Reads the settings that an operator gives through the environment."""

import hashlib
import os
import re
import secrets
import tempfile
from collections.abc import Collection
from contextlib import suppress
from email.utils import unquote as unquoted
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, quote, unquote, urlsplit

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

LONGEST_SOCKET_PATH = 100
SHORTEST_KEY = 50


def text(name: str, default: str = "") -> str:
    """A variable's value without outer spaces, or the default if it is unset or empty."""
    return os.environ.get(name, "").strip() or default


def whole(name: str, default: int) -> int:
    """A variable's value as a whole number that is not negative."""
    value = text(name, str(default))
    if not value.isdecimal():
        raise ImproperlyConfigured(f"{name} must be a whole number, not {value!r}.")
    return int(value)


def _url(name: str, schemes: Collection[str], example: str) -> SplitResult | None:
    """A variable's value as a URL with one of the schemes, or None if it is unset.

    The error message never repeats the value, which may hold a password.
    """
    if not text(name):
        return None
    with suppress(ValueError):
        url = urlsplit(text(name))
        if url.scheme in schemes and url.port != 0:
            return url
    raise _malformed(name, example)


def _malformed(name: str, example: str) -> ImproperlyConfigured:
    return ImproperlyConfigured(f"{name} must look like {example}, or be left unset.")


def data_dir(checkout: Path | None) -> Path:
    """The data directory, which is created if it is missing."""
    home = Path(text("XDG_DATA_HOME", "~/.local/share")) / "waermeportal"
    default = checkout / "var" if checkout else home
    path = Path(text("WAERMEPORTAL_DATA_DIR", str(default))).expanduser().resolve()
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        cause = f"The data directory {path} cannot be created: {error.strerror}."
        raise ImproperlyConfigured(f"{cause} Set WAERMEPORTAL_DATA_DIR.") from None
    return path


def secret_key(directory: Path) -> str:
    """The operator's key, or one that is generated once and kept with the data."""
    path = directory / "secret-key"
    if given := text("WAERMEPORTAL_SECRET_KEY"):
        # The link for the first administrator is derived from the key, so it must be unguessable.
        if len(given) < SHORTEST_KEY:
            raise ImproperlyConfigured(
                f"WAERMEPORTAL_SECRET_KEY needs at least {SHORTEST_KEY} characters. "
                "Make one with: openssl rand -hex 32"
            )
        return given
    try:
        if not path.exists():
            # Linking is atomic, so processes that start together end up with the same key.
            with tempfile.NamedTemporaryFile("w", dir=directory) as file:
                file.write(secrets.token_urlsafe(50))
                file.flush()
                os.fsync(file.fileno())
                with suppress(FileExistsError):
                    path.hardlink_to(file.name)
        return path.read_text()
    except OSError as error:
        raise ImproperlyConfigured(f"{path} cannot be used: {error.strerror}.") from None


def site_url() -> str:
    """The portal's public address: scheme and host, without a path."""
    name, example = "WAERMEPORTAL_URL", "https://portal.example.org"
    url = _url(name, ("http", "https"), example) or urlsplit("http://127.0.0.1:8000")
    if not url.hostname or url.path.strip("/") or url.query or url.fragment:
        raise _malformed(name, example)
    return f"{url.scheme}://{url.netloc.lower()}"


def web_url(name: str, default: str) -> str:
    """A variable's value as the base URL of a web service, ending in a slash."""
    url = _url(name, ("http", "https"), default)
    return (url.geturl() if url else default).rstrip("/") + "/"


def database(directory: Path) -> dict[str, Any]:
    """Django's database settings: PostgreSQL from DATABASE_URL, or else SQLite in `directory`."""
    name, example = "DATABASE_URL", "postgresql://user:password@host/name"
    if url := _url(name, ("postgres", "postgresql"), example):
        if not url.path.strip("/"):
            raise _malformed(name, example)
        config = dj_database_url.parse(text(name), conn_max_age=300, conn_health_checks=True)
        return {**config, "OPTIONS": {"connect_timeout": 5, **(config.get("OPTIONS") or {})}}
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": directory / "database.sqlite3",
        "CONN_MAX_AGE": 300,
        "OPTIONS": {
            # A deferred transaction that meets another writer fails instead of waiting.
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
            # The log may grow to 40 MB. One day of 1,000 meters fills the default of 4 MB.
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA wal_autocheckpoint=10000",
        },
    }


def redis_url() -> str:
    """The operator's broker, or "" if the embedded one is to be used."""
    given = _url("REDIS_URL", ("redis", "rediss", "unix"), "redis://host:6379/0")
    return text("REDIS_URL") if given else ""


def broker_socket(directory: Path) -> Path:
    """The path of the embedded broker's socket.

    It lies beside the data, unless that path is too long or odd for a Unix socket's URL.
    """
    path = directory / "broker" / "socket"
    if len(str(path)) <= LONGEST_SOCKET_PATH and quote(str(path)) == str(path):
        return path
    name = hashlib.sha256(bytes(directory)).hexdigest()[:16]
    return Path("/tmp") / f"waermeportal-{name}" / "socket"


def mail_settings(directory: Path) -> dict[str, Any]:
    """Django's mail settings from EMAIL_URL. Without that, mails are written to files."""
    ports, example = {"smtp": 25, "smtp+tls": 587, "smtps": 465}, "smtp+tls://user:password@host"
    url = _url("EMAIL_URL", ports, example)
    if url is None:
        backend = "django.core.mail.backends.filebased.EmailBackend"
        return {"EMAIL_BACKEND": backend, "EMAIL_FILE_PATH": directory / "mail"}
    if not url.hostname:
        raise _malformed("EMAIL_URL", example)
    return {
        "EMAIL_BACKEND": "common.smtp.Backend",
        "EMAIL_HOST": url.hostname,
        "EMAIL_PORT": url.port or ports[url.scheme],
        "EMAIL_HOST_USER": unquote(url.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(url.password or ""),
        "EMAIL_USE_TLS": url.scheme == "smtp+tls",
        "EMAIL_USE_SSL": url.scheme == "smtps",
        "EMAIL_TIMEOUT": 20,
    }


def sender(host: str) -> str:
    """The sender of all mail, as a header takes it, whatever commas or umlauts its name has."""
    name, example = "WAERMEPORTAL_MAIL_FROM", "Dorfwärme <portal@example.org>"
    given = text(name)
    if not given:
        return f"portal@{host}"
    match = re.fullmatch(r"([^<>\r\n]*)<([^<>]+)>", given)
    title, address = (match[1].strip(), match[2].strip()) if match else ("", given)
    if not re.fullmatch(r"[-+_.'=0-9A-Za-z]+@[-\w]+(\.[-\w]+)*", address):
        raise _malformed(name, example)
    title = unquoted(title).replace("\\", "").replace('"', "'")
    return f'"{title}" <{address}>' if title else address


def celery_url(url: str) -> str:
    """A Redis URL in Celery's spelling.

    Over a socket, Celery knows the database as `virtual_host`, and ignores `db`.
    """
    if not url.startswith("unix://"):
        return url
    return re.sub(r"(?<=[?&])db=", "virtual_host=", url.replace("unix://", "redis+socket://", 1))


def document_storage(directory: Path) -> dict[str, Any]:
    """Django's storage settings for documents: an S3 bucket if one is named, or a directory."""
    if bucket := text("WAERMEPORTAL_S3_BUCKET"):
        if not (find_spec("storages") and find_spec("boto3")):
            raise ImproperlyConfigured("WAERMEPORTAL_S3_BUCKET needs the package's “s3” extra.")
        # Names are unique, so a write need not first ask the bucket whether one is taken.
        options = {"bucket_name": bucket, "file_overwrite": True}
        return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
    location = text("WAERMEPORTAL_DOCUMENTS_DIR", str(directory / "documents"))
    return {
        "BACKEND": "common.storage.DurableStorage",
        "OPTIONS": {
            "location": Path(location).expanduser().resolve(),
            "file_permissions_mode": 0o600,
            "directory_permissions_mode": 0o700,
        },
    }

"""Reads the settings that an operator gives through the environment."""

import hashlib
import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

LONGEST_SOCKET_PATH = 100


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def whole(name: str, default: int) -> int:
    value = text(name, str(default))
    if not value.isdecimal():
        raise ImproperlyConfigured(f"{name} must be a whole number, not {value!r}.")
    return int(value)


def data_dir(checkout: Path | None) -> Path:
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
        return given
    try:
        if not path.exists():
            # Linking is atomic, so processes that start together end up with the same key.
            with tempfile.NamedTemporaryFile("w", dir=directory) as file:
                file.write(secrets.token_urlsafe(50))
                file.flush()
                with suppress(FileExistsError):
                    path.hardlink_to(file.name)
        return path.read_text()
    except OSError as error:
        raise ImproperlyConfigured(f"{path} cannot be used: {error.strerror}.") from None


def site_url() -> str:
    url = text("WAERMEPORTAL_URL", "http://127.0.0.1:8000").rstrip("/")
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.path:
        raise ImproperlyConfigured("WAERMEPORTAL_URL must look like https://portal.example.org.")
    return url


def database(directory: Path) -> dict[str, Any]:
    url = text("DATABASE_URL")
    if url and not url.startswith(("postgres://", "postgresql://")):
        raise ImproperlyConfigured("DATABASE_URL must begin with postgresql://, or be left unset.")
    if url:
        config = dict(dj_database_url.parse(url, conn_max_age=300, conn_health_checks=True))
        return config | {"OPTIONS": {"connect_timeout": 5, **(config.get("OPTIONS") or {})}}  # type: ignore[dict-item]
    return {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": directory / "database.sqlite3",
        "CONN_MAX_AGE": 300,
        "OPTIONS": {
            # A deferred transaction that meets another writer fails instead of waiting.
            "transaction_mode": "IMMEDIATE",
            "timeout": 60,
            "init_command": "PRAGMA journal_mode=WAL",
        },
    }


def broker_socket(directory: Path) -> Path:
    """Beside the data, unless that path is too long or odd for a Unix socket's URL."""
    path = directory / "broker" / "socket"
    if len(str(path)) <= LONGEST_SOCKET_PATH and quote(str(path)) == str(path):
        return path
    name = hashlib.sha256(bytes(directory)).hexdigest()[:16]
    return Path("/tmp") / f"waermeportal-{name}" / "socket"


def mail_settings(directory: Path) -> dict[str, Any]:
    url = urlsplit(text("EMAIL_URL"))
    if not url.geturl():
        backend = "django.core.mail.backends.filebased.EmailBackend"
        return {"EMAIL_BACKEND": backend, "EMAIL_FILE_PATH": directory / "mail"}
    ports = {"smtp": 25, "smtp+tls": 587, "smtps": 465}
    if url.scheme not in ports or not url.hostname:
        raise ImproperlyConfigured("EMAIL_URL must look like smtp+tls://user:password@host.")
    return {
        "EMAIL_HOST": url.hostname,
        "EMAIL_PORT": url.port or ports[url.scheme],
        "EMAIL_HOST_USER": unquote(url.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(url.password or ""),
        "EMAIL_USE_TLS": url.scheme == "smtp+tls",
        "EMAIL_USE_SSL": url.scheme == "smtps",
        "EMAIL_TIMEOUT": 20,
    }


def document_storage(directory: Path) -> dict[str, Any]:
    if bucket := text("WAERMEPORTAL_S3_BUCKET"):
        options = {"bucket_name": bucket, "file_overwrite": False}
        return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
    location = text("WAERMEPORTAL_DOCUMENTS_DIR", str(directory / "documents"))
    return {"BACKEND": "tariffs.support.storage.DurableStorage", "OPTIONS": {"location": location}}

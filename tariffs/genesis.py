"""Asks GENESIS-Online, the database of the federal statistics office, for a table."""

import json
import re
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _

from common import web
from common.core.text import one_line

NOTHING_NEW, NO_SUCH_TABLE, TOO_LARGE, JOB_CREATED, NO_MATCH, NO_ACCESS = 50, 90, 98, 99, 104, 15
FILE = {"area": "all", "format": "ffcsv", "language": "de", "compress": "false", "quality": "on"}


@dataclass(frozen=True)
class Answer:
    """The service's answer: a file, or the job that prepares it. With neither, nothing is new."""

    file: bytes = b""
    job: str = ""


def ask_for_table(table: str, first_year: int) -> Answer:
    """Ask for a table's values from a year on. A table that is too large is ordered as a job."""
    for as_job in ("false", "true"):
        reply = _post("data/tablefile", **FILE, name=table, startyear=str(first_year), job=as_job)
        if isinstance(reply, bytes):
            return Answer(reply)
        code, text = _status(reply)
        if code in (TOO_LARGE, JOB_CREATED) and (
            job := re.search(rf"{re.escape(table)}_\d{{1,30}}", text)
        ):
            return Answer(job=job[0])
        if code != TOO_LARGE:
            break
    if code == NOTHING_NEW:
        return Answer()
    raise _failure(code, text)


def ask_for_result(job: str) -> Answer:
    """Ask once for a job's file, without waiting: a result can take most of an hour."""
    listed = _post("catalogue/results", selection=job, area="user", language="de")
    if isinstance(listed, dict) and listed.get("List"):
        listed = _post("data/resultfile", **FILE | {"area": "user"}, name=job)
    if isinstance(listed, bytes):
        return Answer(listed)
    code, text = _status(listed)
    if code in (0, 22, NO_MATCH):
        return Answer(job=job)
    raise _failure(code, text)


def _post(path: str, **form: str) -> bytes | dict[str, Any]:
    """Post a request, and return an archive or the message that came instead.

    Errors also come with status 200.
    """
    secrets = {"username": settings.GENESIS_TOKEN, "password": ""}
    status, body = web.fetch(settings.GENESIS_URL + path, form=form, secrets=secrets)
    if status == HTTPStatus.OK and body.startswith(b"PK"):
        return body
    try:
        message = json.loads(body)
    except (ValueError, RecursionError):
        message = None
    if not isinstance(message, dict):
        cause = _("GENESIS-Online gives an answer that cannot be read (status {status}).")
        raise web.ServiceFailed(cause.format(status=status))
    return message


def _status(message: dict[str, Any]) -> tuple[int, str]:
    inner = message.get("Status")
    status = inner if isinstance(inner, dict) else message
    code = str(status.get("Code"))
    return int(code) if re.fullmatch(r"-?[0-9]{1,4}", code) else -1, str(status.get("Content", ""))


def _failure(code: int, text: str) -> web.ServiceFailed:
    causes = {
        NO_ACCESS: _("GENESIS-Online does not accept the token."),
        NO_SUCH_TABLE: _("GENESIS-Online has no such table."),
        NO_MATCH: _("GENESIS-Online has no values in this table."),
    }
    said = one_line(text.replace(settings.GENESIS_TOKEN, "…"))[:200]
    other = _("GENESIS-Online answers with code {code}: {text}").format(code=code, text=said)
    return web.ServiceFailed(causes.get(code, other))

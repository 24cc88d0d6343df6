"""The endpoint through which remote meters send their readings."""

import json
from base64 import b64decode
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Annotated, NoReturn

from allauth.core import ratelimit
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, JsonResponse
from django.utils import timezone, translation
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST
from pydantic import Field

from billing.formats.meters import read_samples
from billing.metering.operations.remote.intake import (
    SAMPLES_AT_ONCE,
    RemoteReading,
    receive_readings,
    receive_samples,
)
from billing.metering.operations.remote.receipts import Receipt
from common.core.errors import Refusal
from common.core.tables import open_table
from common.core.validation import Day, Model, NotNegative, validate
from portal.accounts.operations import digest
from portal.models import ApiToken
from tariffs.engine.schema.values import Label

MAX_READINGS, MAX_SAMPLES = 1000, 20_000
FOREIGN_KEYS = {"id", "end_device_ids", "deviceInfo", "result"}


class Item(Model):
    """One reading in the endpoint's own JSON format."""

    meter: Label
    date: Day
    value: NotNegative
    rolled_over: bool = False


class Request(Model):
    """The body of a request in the endpoint's own JSON format."""

    readings: Annotated[list[Item], Field(max_length=MAX_READINGS)]


@csrf_exempt
@require_POST
def readings(request: HttpRequest) -> JsonResponse:
    """Take readings from the holder of an API token, and answer with a result for each."""
    if not ratelimit.consume(request, action="readings_api"):
        return _errors(["Too many requests."], 429, {"Retry-After": "60"})
    token = ApiToken.objects.filter(token_hash=digest(_secret(request)))
    if not token.update(used_at=timezone.now()):
        return _errors(["The token is unknown."], 401, {"WWW-Authenticate": "Bearer"})
    with translation.override("en"):
        try:
            own = _own_format(request.body)
            results = _receive_own(own) if own is not None else _receive(request.body)
        except Refusal as refusal:
            return _errors(refusal.reasons, 400)
        except RequestDataTooBig:
            return _errors(["The request is too large."], 413)
    return JsonResponse({"results": results})


def _errors(
    reasons: Sequence[str], status: int, headers: dict[str, str] | None = None
) -> JsonResponse:
    return JsonResponse({"errors": reasons}, status=status, headers=headers)


def _secret(request: HttpRequest) -> str:
    """The API token that a request carries, as a bearer token or as a password.

    Some gateways know only a user name and a password.
    """
    scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            return b64decode(secret).decode().partition(":")[2]
    return secret.strip() if scheme.lower() == "bearer" else ""


def _own_format(body: bytes) -> object | None:
    """The body's JSON, or None if the body is left to the readers of meters' formats.

    That is the case if it is no JSON, or is a meter's or a network server's own.
    """
    try:
        data = json.loads(body, parse_float=str)
    except (ValueError, RecursionError):
        return None if body.strip() else _refuse_as_unknown()
    if isinstance(data, dict) and "readings" not in data and FOREIGN_KEYS & data.keys():
        return None
    return None if isinstance(data, list) and data else [] if data is None else data


def _refuse_as_unknown() -> NoReturn:
    raise Refusal("The body is not valid JSON, nor any format of a meter.", code="unknown_format")


def _receive_own(data: object) -> list[dict[str, str]]:
    sent = [
        RemoteReading(i.meter, i.date, i.value, i.rolled_over)
        for i in validate(data, Request).readings
    ]
    return [_result(receipt) for receipt in receive_readings(sent=sent, today=timezone.localdate())]


def _receive(body: bytes) -> list[dict[str, str]]:
    # An archive could unpack into far more than a request may hold.
    parsed = None if body.startswith(b"PK") else read_samples(open_table(body, "The body"))
    samples = list(islice(parsed or (), MAX_SAMPLES + 1))
    if len(samples) > MAX_SAMPLES:
        raise Refusal(f"The body holds more than {MAX_SAMPLES} values.", code="too_many_values")
    # A network server also reports joins and the like, which hold no value.
    is_event = not samples and b"{" in body
    if parsed is None or not (is_event or any(sample.meter for sample in samples)):
        _refuse_as_unknown()
    results = []
    for start in range(0, len(samples), SAMPLES_AT_ONCE):
        chunk = samples[start : start + SAMPLES_AT_ONCE]
        for arrival in receive_samples(samples=chunk, today=timezone.localdate()):
            named = {"meter": arrival.sample.meter, "date": str(arrival.sample.day or "")}
            results.append(named | _result(arrival.receipt))
    return results


def _result(receipt: Receipt) -> dict[str, str]:
    return {"status": str(receipt.status)} | ({"reason": receipt.reason} if receipt.reason else {})

"""The endpoint through which remote meters send their readings."""

import json
from typing import Annotated

from allauth.core import ratelimit
from django.core.exceptions import RequestDataTooBig
from django.db import transaction
from django.http import HttpRequest, JsonResponse
from django.utils import timezone, translation
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST
from pydantic import Field

from billing.models import Reading
from billing.operations.reading_batches import ReadingBatch
from portal.accounts.operations import digest
from portal.models import ApiToken
from tariffs.engine.documents import Day, Model, NotNegative, validate
from tariffs.engine.errors import Refusal
from tariffs.engine.schema.values import Label

MAX_READINGS = 1000


class RemoteReading(Model):
    meter: Label
    date: Day
    value: NotNegative
    rolled_over: bool = False


class Request(Model):
    readings: Annotated[list[RemoteReading], Field(max_length=MAX_READINGS)]


@csrf_exempt
@require_POST
def readings(request: HttpRequest) -> JsonResponse:
    """Each reading stands alone, so that one faulty meter does not hold back the others."""
    if not ratelimit.consume(request, action="readings_api"):
        return JsonResponse(
            {"errors": ["Too many requests."]}, status=429, headers={"Retry-After": "60"}
        )
    secret = request.headers.get("Authorization", "").removeprefix("Bearer ").strip()
    if not ApiToken.objects.filter(token_hash=digest(secret)).update(used_at=timezone.now()):
        headers = {"WWW-Authenticate": "Bearer"}
        return JsonResponse({"errors": ["The token is unknown."]}, status=401, headers=headers)
    with translation.override("en"):
        try:
            sent = validate(json.loads(request.body, parse_float=str), Request).readings
        except Refusal as refusal:
            return JsonResponse({"errors": refusal.reasons}, status=400)
        except RequestDataTooBig:
            return JsonResponse({"errors": ["The request is too large."]}, status=413)
        except (ValueError, RecursionError):
            return JsonResponse({"errors": ["The body is not valid JSON."]}, status=400)
        return JsonResponse({"results": _save(sent)})


@transaction.atomic
def _save(sent: list[RemoteReading]) -> list[dict[str, str]]:
    batch = ReadingBatch([item.meter for item in sent], timezone.localdate())
    results = {}
    for position, item in sorted(enumerate(sent), key=lambda pair: pair[1].date):
        try:
            reading = Reading(
                meter=batch.meter(item.meter, item.date),
                day=item.date,
                value=item.value,
                rolled_over=item.rolled_over,
                source=Reading.Source.REMOTE,
            )
            status = (
                "unchanged" if not batch.add(reading) else "review" if reading.doubt else "created"
            )
            results[position] = {"status": status}
        except Refusal as refusal:
            results[position] = {"status": "refused", "reason": str(refusal)}
    batch.save(None)
    return [results[position] for position in range(len(sent))]

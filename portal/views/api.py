"""The endpoint through which remote meters send their readings."""

import json
from typing import Annotated

from allauth.core import ratelimit
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, JsonResponse
from django.utils import timezone, translation
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST
from pydantic import Field

from billing.operations.reading_batches import RemoteReading, receive_readings
from common.core.errors import Refusal
from common.core.validation import Day, Model, NotNegative, validate
from portal.accounts.operations import digest
from portal.models import ApiToken
from tariffs.engine.schema.values import Label

MAX_READINGS = 1000


class Item(Model):
    meter: Label
    date: Day
    value: NotNegative
    rolled_over: bool = False


class Request(Model):
    readings: Annotated[list[Item], Field(max_length=MAX_READINGS)]


@csrf_exempt
@require_POST
def readings(request: HttpRequest) -> JsonResponse:
    if not ratelimit.consume(request, action="readings_api"):
        return JsonResponse(
            {"errors": ["Too many requests."]}, status=429, headers={"Retry-After": "60"}
        )
    scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
    token = ApiToken.objects.filter(token_hash=digest(secret.strip()))
    if scheme.lower() != "bearer" or not token.update(used_at=timezone.now()):
        headers = {"WWW-Authenticate": "Bearer"}
        return JsonResponse({"errors": ["The token is unknown."]}, status=401, headers=headers)
    with translation.override("en"):
        try:
            items = validate(json.loads(request.body, parse_float=str), Request).readings
        except Refusal as refusal:
            return JsonResponse({"errors": refusal.reasons}, status=400)
        except RequestDataTooBig:
            return JsonResponse({"errors": ["The request is too large."]}, status=413)
        except (ValueError, RecursionError):
            return JsonResponse({"errors": ["The body is not valid JSON."]}, status=400)
        sent = [RemoteReading(i.meter, i.date, i.value, i.rolled_over) for i in items]
        receipts = receive_readings(sent=sent, today=timezone.localdate())
    results = [{"status": r.status} | ({"reason": r.reason} if r.reason else {}) for r in receipts]
    return JsonResponse({"results": results})

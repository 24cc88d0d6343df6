"""Requests to the services that the operator has turned on."""

import time
from collections.abc import Mapping
from typing import Any

import httpx
from django.utils.translation import gettext as _

from common.core.errors import Refusal

TIMEOUT_SECONDS, MOST_BYTES, MOST_REDIRECTS = 25, 50 * 10**6, 3


class ServiceFailed(Refusal):
    """An outside service does not answer, or its answer cannot be used."""


def fetch(
    url: str, *, form: Mapping[str, str] | None = None, secrets: Mapping[str, str] | None = None
) -> tuple[int, bytes]:
    """Request a URL, by POST if there is a `form`, and return the status and the body.

    The headers in `secrets` never leave the address's domain.
    """
    target = home = httpx.URL(url)
    try:
        for _attempt in range(MOST_REDIRECTS + 1):
            options: dict[str, Any] = {"data": form, "headers": secrets, "timeout": TIMEOUT_SECONDS}
            with httpx.stream("POST" if form else "GET", target, **options) as response:
                if not response.next_request:
                    return response.status_code, _body(response)
                target = response.next_request.url
            if not _is_same_domain(home, target):
                break
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        cause = _("{host} does not answer ({error}).")
        raise ServiceFailed(cause.format(host=home.host, error=type(error).__name__)) from None
    cause = _("{host} sends the request on to {other}, which is not followed.")
    raise ServiceFailed(cause.format(host=home.host, other=target.host))


def _is_same_domain(home: httpx.URL, other: httpx.URL) -> bool:
    is_named = not home.host.replace(".", "").isdecimal()
    domains = {tuple(url.host.split(".")[-2 if is_named else 0 :]) for url in (home, other)}
    return len(domains) == 1 and other.scheme in (home.scheme, "https")


def _body(response: httpx.Response) -> bytes:
    body, deadline = bytearray(), time.monotonic() + TIMEOUT_SECONDS
    for part in response.iter_bytes():
        body += part
        if time.monotonic() > deadline:
            raise httpx.ReadTimeout("It trickles.")
        if len(body) > MOST_BYTES:
            raise ServiceFailed(
                _("The answer of {host} is too large.").format(host=response.url.host)
            )
    return bytes(body)

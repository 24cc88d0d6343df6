"""Access control: every route declares its audience, and one that does not is closed to all."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, resolve_url
from django.urls import URLPattern, URLResolver
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _
from django_htmx.http import HttpResponseClientRedirect

from portal.accounts.queries import supplier_of
from portal.accounts.roles import ROLES, Audience
from portal.models import User

View = Callable[..., HttpResponseBase]


def open_to(
    audience: Audience, *routes: URLPattern | URLResolver
) -> list[URLPattern | URLResolver]:
    """Mark the routes, and all that they include, as open to the audience."""
    for pattern in patterns_in(routes):
        pattern.callback = _marked(pattern.callback, audience)
    return list(routes)


def patterns_in(routes: Iterable[URLPattern | URLResolver]) -> list[URLPattern]:
    """The routes as a flat list, with each `include` resolved."""
    return [
        pattern
        for route in routes
        for pattern in (
            patterns_in(route.url_patterns) if isinstance(route, URLResolver) else [route]
        )
    ]


def _marked(view: View, audience: Audience) -> View:
    @wraps(view)
    def marked(*args: Any, **kwargs: Any) -> HttpResponseBase:
        return view(*args, **kwargs)

    marked.audience = audience  # type: ignore[attr-defined]
    return marked


class AccessMiddleware:
    """Admits only a view's audience, and asks staff for a second factor outside the demo.

    A response that does not say how to cache it is marked as never to be cached.
    """

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        if not response.has_header("Cache-Control"):
            add_never_cache_headers(response)
        return response

    def process_view(
        self, request: HttpRequest, view: View, *_arguments: Any
    ) -> HttpResponse | None:
        audience = getattr(view, "audience", None)
        if audience is None:
            raise PermissionDenied
        if audience in (Audience.PUBLIC, Audience.SELF_GUARDED):
            return None
        user = request.user
        if not isinstance(user, User):
            return _to_login(request)
        if audience == Audience.CUSTOMER:
            return None
        if user.role not in ROLES[audience]:
            raise PermissionDenied
        supplier = supplier_of(request)
        if not (supplier and supplier.is_demo) and not is_mfa_enabled(user, ["totp"]):
            messages.info(request, _("Staff need a second factor. Please set it up now."))
            return redirect("mfa_activate_totp")
        return None


def _to_login(request: HttpRequest) -> HttpResponse:
    """Redirect to the login page.

    After an htmx request the whole page moves, instead of the login form being swapped in.
    """
    htmx = getattr(request, "htmx", None)
    if not htmx:
        return redirect_to_login(request.get_full_path())
    messages.info(request, _("Your session has ended. Please log in again."))
    page = htmx.current_url_abs_path or resolve_url("home")
    return HttpResponseClientRedirect(redirect_to_login(page).url)

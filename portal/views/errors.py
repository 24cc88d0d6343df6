"""The error page for a form that fails the CSRF check."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django_htmx.http import HttpResponseClientRefresh


def expired_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Say that the form has expired, or have htmx reload the page."""
    if request.headers.get("HX-Request"):
        response = HttpResponseClientRefresh()
        response.status_code = 403
        return response
    return render(request, "errors/expired_form.html", status=403)

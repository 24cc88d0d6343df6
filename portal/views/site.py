"""The site's general routes: start page, health check, colour, logo and legal texts."""

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.text import capfirst
from django.views.decorators.cache import cache_control

from common import documents, legal
from common.models import Supplier
from portal.accounts.queries import contracts_of, supplier_of
from portal.context import site
from portal.models import User
from portal.runtime.health import database_answers

A_DAY = 24 * 3600


def home(request: HttpRequest) -> HttpResponse:
    """Welcome a visitor, and send staff and customers on to their own start page."""
    if not isinstance(request.user, User):
        return render(request, "public/welcome.html")
    if request.user.is_staff:
        return redirect("staff:home")
    if contracts := contracts_of(request):
        is_one = sum(contract.end is None for contract in contracts) < 2
        return redirect("contract", contracts[0].pk) if is_one else redirect("contracts")
    return render(request, "customer/no_contract.html")


def health(request: HttpRequest) -> HttpResponse:
    """Report whether the database answers.

    The broker does not count, since pages and forms work without it.
    """
    healthy = database_answers()
    return JsonResponse(
        {"status": "ok" if healthy else "no database"}, status=200 if healthy else 503
    )


@cache_control(public=True, max_age=A_DAY)
def theme(request: HttpRequest) -> HttpResponse:
    """Serve the stylesheet that sets the supplier's accent colour."""
    return HttpResponse(f":root {{ --accent: {site(request)['colour']} }}", "text/css")


@cache_control(public=True, max_age=A_DAY)
def logo(request: HttpRequest) -> HttpResponse:
    supplier = supplier_of(request)
    if supplier is None or supplier.logo is None:
        raise Http404
    return HttpResponse(documents.read(supplier.logo), documents.PNG)


def legal_text(request: HttpRequest, field: str) -> HttpResponse:
    """Show the legal text in one of the supplier's fields, or the draft that stands in for it."""
    title = next(
        candidate.verbose_name for candidate in Supplier._meta.fields if candidate.name == field
    )
    supplier = supplier_of(request)
    context = {"title": capfirst(title), "text": getattr(supplier, field, "")}
    if supplier and field in legal.drafts_of(supplier):
        context |= {"text": legal.draft(supplier, field), "is_draft": True}
    return render(request, "public/legal.html", context)

"""Template tags and filters for navigation, forms and htmx."""

import json
from collections.abc import Iterable
from typing import Any

from django import template
from django.forms import BoundField
from django.forms.utils import flatatt
from django.template import Context
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext

from billing.models import Contract
from common import formats
from portal.accounts.queries import contracts_of

register = template.Library()

HTMX = {
    "includeIndicatorStyles": False,
    "allowEval": False,
    "historyCacheSize": 0,
    "refreshOnHistoryMiss": True,
    "attributesToSettle": [],
    "timeout": 30_000,
}


@register.simple_tag
def htmx_config() -> str:
    return json.dumps(HTMX)


@register.simple_tag(takes_context=True)
def poll(
    context: Context,
    part: str,
    *,
    during: Any = True,
    until: Any = False,
    status: bool = False,
    seconds: int = 2,
) -> str:
    """The attributes with which a part of the page reloads itself, and `#status` with it."""
    if until or not during:
        return ""
    attributes = {
        "hx-get": context["request"].get_full_path(),
        "hx-trigger": f"every {seconds}s",
        "hx-select": part,
        "hx-select-oob": status and "#status:innerHTML",
        "hx-swap": "outerHTML",
    }
    return flatatt(attributes)


@register.filter
def button_attributes(given: dict[str, Any]) -> str:
    """The HTML attributes of a button on one of django-allauth's pages."""
    minor = {"secondary", "outline", "danger"} & set(given.get("tags", ()))
    passed = {name: given.get(name) or None for name in ("form", "id", "name", "value", "type")}
    return flatatt({"class": "button secondary" if minor else "button", **passed})


@register.simple_block_tag
def scroll(content: SafeString, label: str) -> SafeString:
    """Lets a wide table scroll sideways, by keyboard too."""
    wrapper = '<div class="scroll" role="group" tabindex="0" aria-label="{}">{}</div>'
    return format_html(wrapper, label, content)


@register.simple_tag(takes_context=True)
def post(
    context: Context, label: str, route: str, *args: Any, style: str = "link", **fields: Any
) -> SafeString:
    """A button that posts to a route."""
    hidden = {"csrfmiddlewaretoken": context["csrf_token"], **fields}
    return format_html(
        '<form class="inline" method="post" action="{}">{}<button class="{}">{}</button></form>',
        reverse(route, args=args),
        format_html_join("", '<input type="hidden" name="{}" value="{}">', hidden.items()),
        style,
        label,
    )


@register.simple_tag(takes_context=True)
def tab(context: Context, label: str, route: str, *args: Any, section: bool = False) -> SafeString:
    """A navigation link, marked on its own page and as a `section` on all below it."""
    url, path = reverse(route, args=args), context["request"].path
    current = path == url or (section and path.startswith(url))
    return format_html(
        '<a href="{}"{}>{}</a>', url, mark_safe(' aria-current="page"' * current), label
    )


@register.simple_tag(takes_context=True)
def own_contracts(context: Context) -> list[Contract]:
    return contracts_of(context["request"])


@register.filter
def heading(field: BoundField) -> str:
    """The subheading that stands above a form field, or ""."""
    return str(getattr(field.form, "headings", {}).get(field.name, ""))


@register.simple_tag(takes_context=True)
def page_link(context: Context, number: int, parameter: str = "") -> str:
    """The query string for another page of a list, with the other parameters kept."""
    query = context["request"].GET.copy()
    query[parameter or "seite"] = number
    return f"?{query.urlencode()}"


@register.filter
def newest_first(rows: Iterable[Any]) -> list[Any]:
    """The rows in reverse order."""
    return list(rows)[::-1]


@register.filter
def standing(balance_cents: int) -> str:
    """A balance in words, since nobody knows whose side a minus sign is on."""
    amount = formats.euro(abs(balance_cents))
    if balance_cents > 0:
        return gettext("open {amount}").format(amount=amount)
    return gettext("credit {amount}").format(amount=amount) if balance_cents else gettext("settled")

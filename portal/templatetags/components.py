"""The parts that pages are made of. Each has its markup in templates/components."""

from typing import Any

from django import template
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe

register = template.Library()


def _render(component: str, **values: Any) -> SafeString:
    return mark_safe(render_to_string(f"components/{component}.html", values).strip())


@register.simple_block_tag
def card(content: SafeString, title: str = "", *, style: str = "") -> SafeString:
    """A boxed section, with an optional heading."""
    return _render("card", content=content, title=title, style=style)


@register.simple_block_tag
def titled(content: SafeString, title: str, *, level: int = 2) -> SafeString:
    """A heading with the links and buttons that belong to it."""
    return _render("titled", content=content, title=title, level=level)


@register.simple_block_tag
def fold(content: SafeString, title: str, *, style: str = "", opened: Any = False) -> SafeString:
    """A section that opens with a click on its title."""
    return _render("fold", content=content, title=title, style=style, opened=opened)


@register.simple_block_tag
def notice(content: SafeString, tone: str = "") -> SafeString:
    """A message that stands out. `tone` is success, warning or error."""
    return _render("notice", content=content, tone=tone)


@register.simple_block_tag
def fact(content: SafeString, name: str) -> SafeString:
    """A name and its content in a description list."""
    return _render("fact", content=content, name=name)


@register.simple_block_tag
def chart(content: SafeString, drawing: SafeString) -> SafeString:
    """A drawing, with the same figures as a table one click below."""
    return _render("chart", content=content, drawing=drawing)


@register.simple_tag
def figure(name: str, value: str) -> SafeString:
    """A name and one value, as a group in a description list."""
    return _render("figure", name=name, value=value)


@register.simple_tag
def amount(cents: int | None) -> SafeString:
    """A table cell with a sum of money."""
    return _render("amount", cents=cents)


@register.simple_tag
def tag(text: str, tone: str = "") -> SafeString:
    """A short label for a state. `tone` is good, bad or plain; with none, it asks for attention."""
    return _render("tag", text=text, tone=tone)


@register.simple_tag
def nothing(text: str) -> SafeString:
    """The text that stands in place of an empty list."""
    return _render("nothing", text=text)


@register.simple_tag
def link(
    label: Any, route: str, *args: Any, style: str = "", about: Any = "", **query: Any
) -> SafeString:
    """A link to a route. `about` tells screen readers which of several equal links this is."""
    url = reverse(route, args=args, query=query)
    return _render("link", label=label, url=url, style=style, about=about)


@register.simple_tag
def search(label: str, value: str = "", *, name: str = "q") -> SafeString:
    """The field and button of a search form."""
    return _render("search", label=label, value=value, name=name)

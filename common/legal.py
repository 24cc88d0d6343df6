"""Drafts of the texts that the law asks of the site. One stands in until staff have reviewed it."""

from django.conf import settings
from django.template.loader import render_to_string

from common.models import Supplier

DRAFTED = ("imprint", "privacy_notice", "accessibility_statement")


def drafts_of(supplier: Supplier) -> list[str]:
    """The names of the legal texts that staff have not reviewed yet."""
    return [name for name in DRAFTED if not getattr(supplier, name)]


def draft(supplier: Supplier, name: str) -> str:
    """Render the draft of one legal text with the supplier's details."""
    context = {"supplier": supplier, "site": settings.SITE_HOST}
    paragraphs = render_to_string(f"legal/{name}.txt", context).strip().split("\n\n")
    # A line that begins with a blank continues the one before.
    return "\n\n".join(paragraph.replace("\n ", " ") for paragraph in paragraphs)

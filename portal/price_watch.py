"""Tells staff what fetching the indices has brought."""

import hashlib
from datetime import date

from django.db import transaction

from billing.reports.queries.impact import impact_of
from common.mail import queue_mail
from portal.accounts.roles import ROLES, Audience
from portal.models import User
from tariffs.models import PriceSheet
from tariffs.operations.fetching import Fetched, draft_completed_sheets
from tariffs.queries import review_sheet


def _tell(occasion: str, template: str, **context: object) -> None:
    for user in User.objects.filter(role__in=ROLES[Audience.PRICES], is_active=True):
        queue_mail(key=f"{occasion}:{user.pk}", to=user.email, template=template, context=context)


def tell_of_revisions(found: Fetched) -> None:
    """Mail the staff who keep prices if a fetch has revised values or met a new base year."""
    revised = [(series, change) for series, change in found.changes if change.revises]
    if revised or found.rebased:
        digest = hashlib.sha256(repr((revised, found.rebased)).encode()).hexdigest()
        _tell(f"revised:{digest}", "mail/revised.txt", revised=revised[:100], rebased=found.rebased)


@transaction.atomic
def draft_and_tell(*, today: date) -> list[PriceSheet]:
    """Draft the sheets that can now be calculated, and mail each one's impact to price staff."""
    drafts = draft_completed_sheets(today=today)
    for sheet in drafts:
        review = review_sheet(sheet.tariff, sheet.content)
        impact = impact_of(sheet.tariff, review, today)
        _tell(f"drafted:{sheet.pk}", "mail/drafted.txt", sheet=sheet, review=review, impact=impact)
    return drafts

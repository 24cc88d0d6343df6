"""Drafts, publishes and renders price sheets."""

from datetime import date

from django.db import IntegrityError, transaction
from django.dispatch import Signal
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from common import audit, documents, jobs, pdf
from common.audit import Actor
from common.core.errors import Refusal
from common.core.text import show_date
from common.letterhead import Letterhead
from tariffs import queries
from tariffs.engine import schema
from tariffs.engine.windows import MissingIndexValues
from tariffs.models import PriceSheet, SheetPdf, Tariff
from tariffs.operations.terms import ALWAYS, Edit, edit_terms, in_full, lock_tariff, restamp
from tariffs.presentation import price_list

RENDER = "tariffs.render_sheet"

sheet_published = Signal()
"""The signal to tell customers of a new `sheet`, sent inside the publishing transaction."""


class SheetBlocked(Refusal):
    """The sheet cannot be published: a check fails, or it has changed since its review."""


class SheetFrozen(Refusal):
    """The sheet is no longer a draft."""


@transaction.atomic
def draft_sheet(*, tariff: Tariff, start: date, actor: Actor, partial: bool = False) -> PriceSheet:
    """Get or make the draft for a day: from the clauses, or as a new version of its sheet.

    With `partial`, prices that lack index values are left for staff to enter.
    """
    tariff = lock_tariff(tariff)
    latest = tariff.sheets.filter(start=start).last()
    if latest and not latest.published_at:
        return latest
    if latest:
        sheet = PriceSheet(
            version=latest.version + 1, supersedes=latest, entry=in_full(latest.content)
        )
    else:
        proposal = queries.propose_prices(tariff, start)
        if proposal.missing and not partial:
            raise MissingIndexValues(*proposal.missing)
        content = schema.Sheet(
            start=start,
            prices={price.component.key: price.amounts for price in proposal.prices},
            provisional=tuple(p.component.key for p in proposal.prices if p.provisional),
        )
        sheet = PriceSheet(entry=in_full(content))
    sheet.tariff, sheet.start = tariff, start
    sheet.save()
    text = gettext_lazy("{tariff}: price sheet from {day} drafted")
    audit.record(actor, tariff, text, tariff=tariff, day=start)
    return sheet


@transaction.atomic
def change_terms(
    *, tariff: Tariff, edit: Edit, subject: str, since: date | None, actor: Actor
) -> list[PriceSheet]:
    """Edit the terms, and draft the sheets that it takes for bills to follow them from that day."""
    outdated_before = queries.outdated_sheets(tariff)
    edit_terms(tariff=tariff, edit=edit, subject=subject, since=since, actor=actor)
    if since is None:
        return []
    outdated = [sheet for sheet in queries.outdated_sheets(tariff) if sheet not in outdated_before]
    drafts = [draft_sheet(tariff=tariff, start=sheet.start, actor=actor) for sheet in outdated]
    if since != ALWAYS and queries.needs_sheet_on(tariff, since):
        drafts.insert(0, _restated(tariff, since, actor))
    return drafts


def _restated(tariff: Tariff, start: date, actor: Actor) -> PriceSheet:
    """Draft a sheet with the prices that hold on a day, since each keeps the terms of its sheet."""
    draft = draft_sheet(tariff=tariff, start=start, actor=actor, partial=True)
    book, content = queries.price_book(tariff), draft.content
    held = {
        component.key: price
        for component in queries.terms_of(tariff, start).components_on(start)
        if (price := book.latest(component.key, start)) and start <= price.end_under(component)
    }
    carried = {
        "prices": {key: price.amounts for key, price in held.items()} | content.prices,
        "provisional": (*content.provisional, *(k for k, p in held.items() if p.provisional)),
        "reasons": {key: price.reason for key, price in held.items() if price.reason},
    }
    save_draft(sheet=draft, content=content.model_copy(update=carried))
    return draft


def _lock_draft(sheet: PriceSheet) -> PriceSheet:
    tariff = lock_tariff(sheet.tariff)
    current = tariff.sheets.drafts().filter(pk=sheet.pk).first()
    if current is None:
        cause = _("The sheet of {day} is no longer a draft.")
        raise SheetFrozen(cause.format(day=show_date(sheet.start)))
    return current


@transaction.atomic
def save_draft(*, sheet: PriceSheet, content: schema.Sheet) -> None:
    """Replace a draft's content. Its day stays."""
    _lock_draft(sheet)
    sheet.entry = in_full(content.model_copy(update={"start": sheet.start}))
    sheet.save(update_fields=["entry"])


@transaction.atomic
def discard_draft(*, sheet: PriceSheet, actor: Actor) -> None:
    """Delete a draft, and log it."""
    _lock_draft(sheet).delete()
    text = gettext_lazy("{tariff}: draft from {day} discarded")
    audit.record(actor, sheet.tariff, text, tariff=sheet.tariff, day=sheet.start)


@transaction.atomic
def publish_sheet(
    *, sheet: PriceSheet, actor: Actor, reviewed: str | None = None, notify: bool = True
) -> PriceSheet:
    """Check a draft and publish it, which freezes it with its terms and index values.

    `reviewed` is the fingerprint of the review that staff approved.
    """
    draft = _lock_draft(sheet)
    review = queries.review_sheet(draft.tariff, draft.content)
    if review.blocking:
        raise SheetBlocked(*(finding.message for finding in review.blocking))
    if reviewed not in (None, review.fingerprint):
        raise SheetBlocked(_("The sheet or its index values have just changed. Check it again."))
    draft.edition = queries.EDITION_RECORD.write(review.edition)
    draft.entry = in_full(draft.content)
    draft.published_at = timezone.now()
    draft.save()
    restamp(draft.tariff)
    sheet.tariff.stamp = draft.tariff.stamp
    text = gettext_lazy("{tariff}: price sheet from {day} published as version {version}")
    audit.record(
        actor, draft.tariff, text, tariff=draft.tariff, day=draft.start, version=draft.version
    )
    for key, reason in draft.content.reasons.items():
        text = gettext_lazy("Reason given for {component}: {reason}")
        audit.record(actor, draft.tariff, text, component=key, reason=reason)
    jobs.schedule(RENDER, draft.pk, queue=jobs.URGENT if notify else jobs.BULK)
    if notify:
        sheet_published.send(PriceSheet, sheet=draft)
    return draft


def render_sheet(*, sheet_id: int) -> None:
    """Store the PDF of a published sheet, unless it has one."""
    sheet = PriceSheet.objects.published().filter(pk=sheet_id, pdf=None).first()
    if sheet is None:
        return
    book = queries.book_as_published(sheet)
    context = {
        "sheet": sheet,
        "letterhead": Letterhead.current(),
        "prices": price_list(book, sheet.start, queries.vat_rates()),
    }
    document = documents.write(pdf.render("pdf/price_sheet.html", context), documents.PDF)
    try:
        with transaction.atomic():
            document.save()
            SheetPdf.objects.create(sheet=sheet, document=document)
    except IntegrityError:
        documents.discard(document)

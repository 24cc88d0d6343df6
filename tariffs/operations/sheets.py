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
from common.core.text import one_line, show_date
from common.letterhead import Letterhead
from tariffs import queries
from tariffs.engine import schema
from tariffs.engine.book import PriceBook
from tariffs.engine.dependence import changed_days, differences_in_words
from tariffs.engine.drafts import typed_in
from tariffs.engine.windows import MissingIndexValues
from tariffs.models import PriceCorrection, PriceSheet, SheetPdf, Tariff
from tariffs.models.sheets import REASON_LENGTH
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
        latest.entry = in_full(queries.content_of(latest))
        latest.save(update_fields=["entry"])
        return latest
    sheet, typed = PriceSheet(tariff=tariff, start=start), schema.Sheet(start=start, prices={})
    if latest:
        sheet.version, sheet.supersedes = latest.version + 1, latest
        typed = queries.as_published(latest).typed_for_new_version()
    elif (missing := queries.propose_prices(tariff, start).missing) and not partial:
        raise MissingIndexValues(*missing)
    sheet.typed_entry, sheet.entry = in_full(typed), in_full(queries.content_with(sheet, typed))
    sheet.save()
    text = gettext_lazy("{tariff}: price sheet from {day} drafted")
    audit.record(actor, tariff, text, tariff=tariff, day=start)
    return sheet


@transaction.atomic
def change_terms(
    *, tariff: Tariff, edit: Edit, subject: str, since: date | None, actor: Actor
) -> list[PriceSheet]:
    """Edit the terms, and draft the sheets that it takes for bills to follow them from that day."""
    before = lock_tariff(tariff).dated_terms()
    edit_terms(tariff=tariff, edit=edit, subject=subject, since=since, actor=actor)
    if since is None:
        return []
    after = lock_tariff(tariff).dated_terms()
    outdated = (sheet.start for sheet in queries.outdated_sheets(tariff))
    days = [day for day in outdated if before.on(day) != after.on(day)]
    if since != ALWAYS and queries.needs_sheet_on(tariff, since):
        days.insert(0, since)
    return [draft_sheet(tariff=tariff, start=day, actor=actor, partial=True) for day in days]


def _lock_draft(sheet: PriceSheet) -> PriceSheet:
    tariff = lock_tariff(sheet.tariff)
    current = tariff.sheets.drafts().filter(pk=sheet.pk).first()
    if current is None:
        cause = _("The sheet of {day} is no longer a draft.")
        raise SheetFrozen(cause.format(day=show_date(sheet.start)))
    return current


@transaction.atomic
def save_draft(*, sheet: PriceSheet, content: schema.Sheet) -> None:
    """Replace a draft's content. Its day stays, and the prices that change count as typed."""
    draft = _lock_draft(sheet)
    type_into_draft(sheet=sheet, typed=typed_in(content, draft.content, draft.typed))


@transaction.atomic
def type_into_draft(*, sheet: PriceSheet, typed: schema.Sheet) -> None:
    """Replace what staff have typed into a draft. All else in it follows the terms."""
    draft, typed = _lock_draft(sheet), typed.model_copy(update={"start": sheet.start})
    sheet.typed_entry, sheet.entry = in_full(typed), in_full(queries.content_with(draft, typed))
    sheet.save(update_fields=["entry", "typed_entry"])


@transaction.atomic
def discard_draft(*, sheet: PriceSheet, actor: Actor) -> None:
    """Delete a draft, and log it."""
    _lock_draft(sheet).delete()
    text = gettext_lazy("{tariff}: draft from {day} discarded")
    audit.record(actor, sheet.tariff, text, tariff=sheet.tariff, day=sheet.start)


@transaction.atomic
def publish_sheet(
    *,
    sheet: PriceSheet,
    actor: Actor,
    reviewed: str | None = None,
    notify: bool = True,
    correction: str = "",
    confirmed: bool = True,
) -> PriceSheet:
    """Check a draft and publish it, which freezes it with its terms and index values.

    `reviewed` is the fingerprint of the review that staff approved. `correction` says why it
    replaces a version, by default in figures. Unless `confirmed`, a price that jumps blocks it.
    """
    draft = _lock_draft(sheet)
    content = queries.content_of(draft)
    review = queries.review_sheet(draft.tariff, content)
    if review.blocking:
        raise SheetBlocked(*(finding.message for finding in review.blocking))
    if reviewed not in (None, review.fingerprint):
        raise SheetBlocked(_("The sheet or its index values have just changed. Check it again."))
    if review.jumps and not confirmed:
        jumps = (finding.message for finding in review.jumps)
        raise SheetBlocked(*jumps, _("Confirm that this is right."))
    reason = one_line(correction)[:REASON_LENGTH] or reason_in_figures(review)
    draft.correction = reason if draft.supersedes_id else ""
    draft.edition = queries.EDITION_RECORD.write(review.edition)
    draft.entry = in_full(content)
    draft.published_at = timezone.now()
    draft.save()
    restamp(draft.tariff)
    sheet.tariff.stamp = draft.tariff.stamp
    text = gettext_lazy("{tariff}: price sheet from {day} published as version {version}")
    audit.record(
        actor, draft.tariff, text, tariff=draft.tariff, day=draft.start, version=draft.version
    )
    for key, given in content.reasons.items():
        text = gettext_lazy("Reason given for {component}: {reason}")
        audit.record(actor, draft.tariff, text, component=key, reason=given)
    follow_up(sheet=draft, before=review.before, reason=reason, actor=actor)
    jobs.schedule(RENDER, draft.pk, queue=jobs.URGENT if notify else jobs.BULK)
    if notify:
        sheet_published.send(PriceSheet, sheet=draft)
    return draft


def reason_in_figures(review: queries.Review) -> str:
    """The reason for a correction if staff give no other. Customers read it."""
    with audit.site_language():
        words = differences_in_words(review.before, review.after, review.edition.start)
    return words[:REASON_LENGTH]


def follow_up(*, sheet: PriceSheet, before: PriceBook, reason: str, actor: Actor) -> None:
    """Note the days whose prices a sheet has just changed, and redraft the sheets built on it."""
    tariff = lock_tariff(sheet.tariff)
    after = queries.price_book(tariff)
    was_wrong = bool(sheet.supersedes_id) or hasattr(sheet, "withdrawal")
    days = changed_days(before, after)
    if days and (was_wrong or _is_priced(before, days.start)):
        # What staff have approved for correction were other prices.
        tariff.corrections.filter(settled_at=None).update(done_until_contract=None, obstacles=[])
        PriceCorrection.objects.create(
            tariff=tariff, start=days.start, end=days.end, reason=reason, was_wrong=was_wrong
        )
    if any(edition.start > sheet.start for edition in after.editions):
        for later, _cause in queries.unfounded_sheets(tariff):
            if later.start > sheet.start:
                draft_sheet(tariff=tariff, start=later.start, actor=actor)


def _is_priced(book: PriceBook, day: date) -> bool:
    """Whether a book has all prices for a day, so that it may have been billed."""
    prices = [book.latest(part.key, day) for part in book.terms_on(day).components_on(day)]
    return all(price and day <= (price.end or date.max) for price in prices)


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

"""What a restored backup had still to send, and may have sent since."""

from django.db.models import Q, QuerySet

from billing.correspondence.queries.printing import awaiting_print, letters_to_print
from billing.invoicing.queries.invoices import RENDER
from billing.models import BankRun, Delivery, Letter
from common.models import Fence, Job, Mail


def old_mail(fence: Fence) -> QuerySet[Mail]:
    """The unsent mail that the backup held, or that carries one of its invoices or letters."""
    last = fence.last_ids
    letters = Letter.objects.filter(pk__lte=last["letter"], mail__isnull=False)
    deliveries = Delivery.objects.filter(pk__lte=last["invoice"], mail__isnull=False)
    is_old = Q(pk__in=letters.values("mail")) | Q(pk__in=deliveries.values("mail"))
    return Mail.objects.filter(Q(pk__lte=last["mail"]) | is_old, sent_at=None, failed_at=None)


def old_paper(fence: Fence) -> tuple[QuerySet[Delivery], QuerySet[Letter]]:
    """The backup's invoices and letters that wait to be printed."""
    return (
        awaiting_print().filter(pk__lte=fence.last_ids["invoice"]),
        letters_to_print().filter(pk__lte=fence.last_ids["letter"]),
    )


def rendering(fence: Fence) -> QuerySet[Job]:
    """The backup's jobs that are about to turn an invoice or a letter into post."""
    owed = Job.objects.filter(pk__lte=fence.last_ids["job"], failures=0)
    return owed.filter(task__in=(RENDER, "billing.render_letter"))


def has_old_post(fence: Fence) -> bool:
    return any(rows.exists() for rows in (old_mail(fence), *old_paper(fence), rendering(fence)))


def runs_since(fence: Fence) -> QuerySet[BankRun]:
    """The bank files that were taken up or released between the restore and its answer."""
    runs = BankRun.objects.filter(created_at__gte=fence.restored_at)
    return runs.filter(created_at__lte=fence.answered_at) if fence.answered_at else runs

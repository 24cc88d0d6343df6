"""Lists of what the installation did, and failed to do."""

from django.utils.translation import gettext_lazy as _

from portal.lists.base import Listing
from portal.lists.columns import Column, Tag


class AuditList(Listing):
    """The audit log: who did what, and when."""

    title = _("Audit log")
    searched = ("text", "actor")
    empty = _("Nothing yet.")
    columns = (
        Column(_("Time"), "at", "code", field="pk"),
        Column(_("Who"), lambda row: row.actor or "System", field="actor"),
        Column(_("Event"), "text"),
    )


class FailedJobList(Listing):
    """Jobs that have failed, each with its error and its next try."""

    title = _("Failed jobs")
    searched = ("task", "error")
    columns = (
        Column(_("Job"), str, field="task"),
        Column(_("Error"), "error", field="error"),
        Column(_("Attempts"), "failures", "number", field="failures"),
        Column(_("Next try"), "due_at", "code", field="due_at"),
    )


class MailList(Listing):
    """Mails that have not gone out, each with the reason."""

    title = _("E-mails that have not gone out")
    prefix = "post"
    searched = ("to", "subject")
    actions = "staff/system/actions/mail.html"
    columns = (
        Column(_("To"), "to", field="to"),
        Column(_("Subject"), "subject", field="subject"),
        Column(_("Created"), "created_at", "code", field="created_at"),
        Column(
            _("Error"),
            lambda row: row.error or row.trouble,
            tag=lambda row: Tag(_("given up"), "bad") if row.needs_look else None,
        ),
    )

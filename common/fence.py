"""What a restored installation holds back, since the world has moved on after its backup."""

from django.utils.translation import gettext as _

from common.audit import Actor
from common.core.errors import Refusal
from common.models import Fence


def require_no_fence(actor: Actor) -> None:
    """Refuse a person's release while a restore is unanswered. Commands and jobs pass."""
    if actor is not None and Fence.standing():
        raise Refusal(
            _(
                "This installation was restored from a backup, so this may have gone out already. "
                "An administrator must first answer “After the restore”, at the top of “To do”."
            ),
            code="restore_unanswered",
        )


def warning() -> str:
    """What a command says while a restore is unanswered, and else nothing."""
    if Fence.standing() is None:
        return ""
    return _(
        "Warning: This installation was restored from a backup. Invoice numbers, debits, refunds "
        "and DATEV rows may repeat until an administrator has answered “After the restore”, at the "
        "top of “To do”. Until then the pages release none of them, and old mail waits."
    )

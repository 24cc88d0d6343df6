"""Makes a request that is sent twice, by a double click or a retry, take effect once."""

from collections.abc import Callable

from django.db import transaction

from portal.models import Submission


def earlier_result(key: str) -> str | None:
    """The address that a request led to, or None if it has not been carried out."""
    return Submission.objects.filter(pk=key).values_list("result_url", flat=True).first()


@transaction.atomic
def carry_out_once(*, key: str, action: Callable[[], str]) -> str:
    """Run the action unless its key has been used, and return the address of its result.

    The key is stored with the action's own writes, so a refused request can be sent again.
    """
    submission, is_new = Submission.objects.get_or_create(pk=key)
    if is_new:
        submission.result_url = action()
        submission.save()
    return submission.result_url

"""The readings that customers report, correct and withdraw themselves."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from billing.metering.operations.photos import attach_photo, pass_on_photo
from billing.metering.operations.readings import enter_reading, locked_reading, reject_reading
from billing.models import Meter, Reading
from common.audit import Actor
from common.core.errors import Refusal


@transaction.atomic
def report_reading(
    *,
    meter: Meter,
    day: date,
    value: Decimal,
    today: date,
    actor: Actor,
    rolled_over: bool = False,
    instead_of: Reading | None = None,
    photo: bytes | None = None,
) -> Reading:
    """Save a customer's reading. If it corrects an earlier one, it inherits that one's photo."""
    # A reading for the same day replaces the old one by itself.
    if instead_of and instead_of.day != day:
        withdraw_reading(reading=instead_of, actor=actor, restores=False)
    reading = enter_reading(
        meter=meter,
        day=day,
        value=value,
        rolled_over=rolled_over,
        source=Reading.Source.CUSTOMER,
        confirmed=True,
        today=today,
        actor=actor,
    )
    if photo:
        attach_photo(reading=reading, content=photo)
    elif instead_of:
        pass_on_photo(old=instead_of, new=reading)
    return reading


@transaction.atomic
def withdraw_reading(*, reading: Reading, actor: Actor, restores: bool = True) -> None:
    """Take back a customer's own reading while they may, so that the one it replaced counts."""
    facts, reading = locked_reading(reading)
    if not facts.is_customers_to_change(reading):
        raise Refusal(
            _("This reading can no longer be withdrawn. Please contact us."), code="reading_fixed"
        )
    reject_reading(reading=reading, actor=actor, restores=restores)

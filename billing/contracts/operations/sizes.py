"""Flats, area, delivery points and a meter's size. A change leaves the days before it alone."""

from datetime import date

from django.db import transaction
from django.utils.translation import gettext_lazy

from billing.contracts.queries.facts import SIZES
from billing.metering.queries.facts import MeterFacts
from billing.models import Contract, EarlierSize, Meter
from common import audit
from common.audit import Actor
from common.core.periods import DAY, Timeline
from tariffs.operations.terms import ALWAYS


def date_sizes(
    facts: MeterFacts, changed: Contract | Meter, since: date | None, actor: Actor
) -> None:
    """Keep the stored sizes for the days before `since`, by default for the billed ones.

    `ALWAYS` puts the latest figure right. The caller then saves the record.
    """
    meter = changed if isinstance(changed, Meter) else None
    stored = next(m for m in facts.meters if m == meter) if meter else facts.contract
    for name in ("size_qp",) if meter else SIZES:
        old, new = getattr(stored, name), getattr(changed, name)
        if (
            old == new
            or since == ALWAYS
            or (since is None and (old is None or not facts.billed_periods))
        ):
            continue
        day = since or facts.billed_until + DAY
        before = Timeline.ending(facts.earlier_sizes(name, meter), old).on(day - DAY)
        rows = facts.contract.earlier_sizes
        rows.filter(name=name, meter=meter, before__gte=day).delete()
        if before != new and day > facts.contract.first_billable_day:
            rows.create(name=name, meter=meter, before=day, value=before)
            text = gettext_lazy("{name}: {value} still applies before {day}")
            label = EarlierSize.LABELS[name]
            audit.record(actor, facts.contract, text, name=label, value=before, day=day)


@transaction.atomic
def withdraw_size_change(*, earlier: EarlierSize, actor: Actor) -> None:
    """Take back a change of size. The earlier figure holds on, until the next change if any."""
    facts = MeterFacts.of(earlier.contract_id, lock=True)
    rows = facts.contract.earlier_sizes.filter(name=earlier.name, meter=earlier.meter_id)
    if not rows.filter(pk=earlier.pk).delete()[0]:
        return
    if following := rows.filter(before__gt=earlier.before).first():
        rows.filter(pk=following.pk).update(value=earlier.value)
    else:
        record = earlier.meter or facts.contract
        setattr(record, earlier.name, earlier.value)
        record.save(update_fields=[earlier.name])
    text = gettext_lazy("{name}: the change of {day} is withdrawn")
    audit.record(actor, facts.contract, text, name=earlier.get_name_display(), day=earlier.before)

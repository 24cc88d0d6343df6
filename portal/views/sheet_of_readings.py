"""Many meters' readings in one form. Each row stands alone: it is saved, or says what is wrong."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django import forms
from django.utils.translation import gettext as _

from billing.engine.doubts import UnusualReading
from billing.metering.queries.assessment import assess
from billing.metering.queries.facts import MeterFacts
from billing.models import Meter, Reading
from common import formats
from common.core.errors import Refusal
from portal.forms.base import reading_field


@dataclass
class Row:
    """One meter's line in the form: what was typed, and the note that answers it."""

    facts: MeterFacts
    meter: Meter
    typed: str = ""
    note: str = ""
    tone: str = ""
    """The note's colour, as for a tag: good, bad, or empty for a doubt that can be confirmed."""

    @property
    def name(self) -> str:
        return f"stand_{self.meter.pk}"

    @property
    def last(self) -> Reading:
        return self.facts.readings.valid(self.meter)[-1]

    def _value(self) -> Decimal:
        try:
            value: Decimal = reading_field(self.meter).clean(self.typed)
        except forms.ValidationError as error:
            raise Refusal(*error.messages, code="invalid_value", field="value") from None
        return value

    def check(self, data: Mapping[str, str], day: date, today: date) -> None:
        """Assess the typed value and set the note, without saving anything."""
        self.typed = data.get(self.name, "").strip()[:40]
        if not self.typed:
            return
        try:
            source = Reading.Source.CUSTOMER
            reading = Reading(meter=self.meter, day=day, value=self._value(), source=source)
            verdict = assess(self.facts, reading, today=today).verdict
        except Refusal as refusal:
            self.note, self.tone = str(refusal), "bad"
            return
        used = f"{formats.number(verdict.step.kwh, 0)} kWh" if verdict.step else _("Known already")
        self.note, self.tone = verdict.doubt or used, "" if verdict.doubt else "good"

    def save(self, data: Mapping[str, str], enter: Callable[..., object]) -> bool:
        """Pass the typed value to `enter`, and return whether it was saved.

        A confirmation holds only for the value that it was given for.
        """
        self.typed = data.get(self.name, "").strip()[:40]
        if not self.typed:
            return False
        try:
            confirmed = data.get(f"{self.name}_stimmt") == self.typed
            enter(meter=self.meter, value=self._value(), confirmed=confirmed)
        except Refusal as refusal:
            self.note, self.tone = (
                str(refusal),
                "" if isinstance(refusal, UnusualReading) else "bad",
            )
            return False
        return True


def rows_of(meter_ids: list[int]) -> list[Row]:
    """An empty row for each of these meters, in the order given."""
    contracts = Meter.objects.filter(pk__in=meter_ids).values_list("contract", flat=True)
    loaded = {
        m.pk: Row(facts, m) for facts in MeterFacts.of_each(list(contracts)) for m in facts.meters
    }
    return [loaded[pk] for pk in meter_ids if pk in loaded]


def typed_meters(data: Mapping[str, str]) -> list[int]:
    """The ids of the meters for which the posted form has a value."""
    keys = (name.removeprefix("stand_") for name in data if data[name].strip())
    return [int(key) for key in keys if key.isdecimal() and len(key) < 18]

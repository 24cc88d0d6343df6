"""The letter or mail that asks a customer for meter readings."""

from collections.abc import Sequence
from datetime import date

from django.conf import settings
from django.urls import reverse

from billing.content import Link
from billing.correspondence.operations.letters import tell
from billing.documents.letters import Letters
from billing.metering.queries.rounds import LINK_LIFE, link_token
from billing.models import Contract, Letter, Meter
from common.core.text import show_date
from common.letterhead import Letterhead


def ask_for_readings(
    contract: Contract, meters: Sequence[Meter], *, day: date, attempt: int, today: date
) -> None:
    """Ask a customer for the readings of a day, with a link for each meter.

    A round and the daily notices share their keys, so that nobody is asked twice.
    """
    until = max(day, today) + LINK_LIFE
    links = [
        Link(
            url=settings.SITE_URL + reverse("card", args=[link_token(meter, until)]),
            title=f"{'Wärmezähler' if meter.kind == 'heat' else 'Warmwasserzähler'} {meter}",
            unit=meter.get_unit_display(),
        )
        for meter in meters
    ]
    title = "Erinnerung: Ihr Zählerstand fehlt noch" if attempt > 1 else "Ihre Ablesekarte"
    when = f"am {show_date(day)}" if today <= day else "jetzt"
    paragraphs = (
        f"für Ihre Abrechnung bis zum {show_date(day)} brauchen wir den Zählerstand in "
        f"{contract.street}. Bitte lesen Sie ihn {when} ab. Ohne ihn müssen wir schätzen.",
        f"Melden Sie ihn bis zum {show_date(until)} über den QR-Code, ganz ohne Anmeldung. Oder "
        "tragen Sie ihn hier ein und geben Sie uns dieses Blatt zurück.",
    )
    tell(
        contract,
        key=f"reminder:{contract.pk}:{day}:{attempt}",
        kind=Letter.Kind.READING,
        template="mail/reminder.txt",
        context={"day": day, "links": links, "when": when, "until": until},
        today=today,
        printed=Letters(contract, Letterhead.current(), today).plain(title, paragraphs, *links),
    )

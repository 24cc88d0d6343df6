"""The demo's supplier and its bank settings."""

from billing.models import BankSettings
from common.models import Supplier
from common.operations import save_supplier

NOTICE = "Dies ist eine Demo. Versorger, Personen und Anschriften sind erfunden."


def create_supplier() -> None:
    supplier = Supplier(
        name="Wärmewerk Musterstadt (Demo)",
        street="Am Heizwerk 1",
        postcode="01234",
        city="Musterstadt",
        email="service@waermewerk.example",
        phone="030 23125 000",  # From the range that is reserved for films.
        vat_id="DE123456789",
        register_entry="Geschäftsführung: Maxi Muster · Amtsgericht Musterstadt HRB 0000",
        iban="DE36000000000000000000",
        bank="Musterbank",
        dispute_notice="Wir nehmen an diesem Schlichtungsverfahren teil.",
        imprint=f"{NOTICE}\n\nEin echter Versorger trägt hier seine Pflichtangaben ein.",
        privacy_notice=(
            f"{NOTICE}\n\nDas Portal setzt nur Cookies für Anmeldung, Formularschutz und Sprache. "
            "Es lädt nichts von Dritten."
        ),
        accessibility_statement=(
            f"{NOTICE}\n\nAlle Seiten lassen sich mit der Tastatur bedienen, und zu jeder Grafik "
            "gibt es die Zahlen als Text."
        ),
        supply_terms=f"{NOTICE}\n\nEin echter Versorger nennt hier seine Versorgungsbedingungen.",
        is_demo=True,
    )
    save_supplier(supplier=supplier, actor=None)
    # The Bundesbank's creditor id for tests, and the lowest numbers that DATEV takes.
    BankSettings.objects.create(pk=1, creditor_id="DE98ZZZ09999999999", adviser=1001, client=1)

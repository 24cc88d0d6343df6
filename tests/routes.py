"""One object of every kind, so that each route of the site can be called."""

from datetime import date
from decimal import Decimal

from django.urls import URLResolver, get_resolver, reverse

from billing.bank.operations.mandates import give_mandate
from billing.bank.operations.runs import release_debits
from billing.contracts.operations.capacity import request_capacity
from billing.contracts.operations.moves import move_out
from billing.correspondence.operations import delivery, letters
from billing.invoicing.operations.charges import add_charge
from billing.invoicing.queries.invoices import RENDER
from billing.metering.operations.photos import attach_photo
from billing.metering.queries.rounds import link_token
from billing.models import AsideRule, BankEntry, BulkAction, Draft
from common import jobs
from common.models import Mail
from portal.accounts.operations import create_api_token
from portal.models import ApiToken, Invitation, User
from tariffs.models import IndexSeries, VatRate
from tariffs.operations.sheets import draft_sheet
from tests import bank
from tests.factories import LATER, bill, contract_on, pay, preview_run, read, work_off
from tests.pages import customer_of

FAR = date(2040, 1, 1)


def routes(resolver=None, prefix=""):
    """(name, pattern) of every route."""
    for route in (resolver or get_resolver()).url_patterns:
        if isinstance(route, URLResolver):
            yield from routes(route, f"{route.namespace}:" if route.namespace else prefix)
        else:
            yield f"{prefix}{route.name}", route


class World:
    """A flat whose tenant changed at the end of June 2021. `name` names all that can be named."""

    def __init__(self, tariff, name="Erika"):
        flat = {"street": name, "city": name, "customer": {"name": name}}
        before = contract_on(tariff, opening="0", **flat)
        handover = {before.meters.get(): Decimal(9000)}
        move_out(contract=before, end=date(2021, 6, 30), readings=handover, today=LATER, actor=None)
        contract = contract_on(tariff, "2021-07-01", opening="9000", instalment_cents=9000, **flat)
        self.previous_tenant, self.customer = customer_of(before), customer_of(contract)
        self.neighbour = customer_of(contract_on(tariff))
        read(contract, "2021-12-31", "18000")
        invoice = next(found for found in bill("2021-12-31") if found.contract == contract)
        sheet, run = tariff.sheets.last(), preview_run("2021-12-31")
        jobs.schedule("tariffs.render_sheet", sheet.pk)
        work_off(RENDER, "tariffs.render_sheet")
        print_file = delivery.order_print_file(actor=None)
        work_off(delivery.PRINT)
        create_api_token(name=name, actor=None)
        draft = draft_sheet(tariff=tariff, start=sheet.start, actor=None)
        charge = {"day": date(2022, 1, 5), "label": name, "net_cents": 500}
        add_charge(contract=contract, actor=None, **charge)
        wish = request_capacity(
            contract=contract, kw=Decimal(20), note=name, today=LATER, actor=None
        )
        account = {"holder": name + " X", "iban": bank.iban(1), "actor": None}
        give_mandate(contract=contract, today=date(2025, 1, 1), **account)
        work_off(letters.RENDER)
        delivery.order_print_file(actor=None, today=date(2025, 1, 1))
        bank.import_mandates(contract_on(tariff, instalment_cents=100, today="2021-01-01"))
        bank_run, _proposal = release_debits(
            due_by=date(2021, 1, 15), today=date(2021, 1, 5), actor=None
        )
        bank.read(bank.camt([bank.transfer(LATER, 4711, name, name=name)]))
        self.contract, self.invoice = contract, invoice
        self.arguments = {"name": tariff.name, "number": invoice.number, "year": 2021}
        self.arguments["token"] = link_token(contract.meters.get(), FAR)
        invited = Invitation.objects.create(role="clerk", email="x@example.org", expires_on=FAR)
        self.keys = {
            "vertraege/kunde/": contract.customer_id,
            "vertraege/zaehler/": contract.meters.get().pk,
            "vertraege/antrag/": wish.pk,
            "vertraege/tarifwechsel/": contract.tariff_changes.create(start=FAR, tariff=tariff).pk,
            "vertraege/groesse/": contract.earlier_sizes.create(
                name="flats", before=FAR, value=2
            ).pk,
            "vertraege/preis/": contract.own_prices.create(component="x", start=FAR, net=1).pk,
            "vertraege/zahlung/": pay(contract, "2022-01-15", 9000, purpose=name).pk,
            "vertraege/mahnstopp/": contract.pauses.create(cause="plan", note=name).pk,
            "bank/datei/": bank_run.pk,
            "bank/auftrag/": bank_run.orders.get().pk,
            "bank/umsatz/": BankEntry.objects.get().pk,
            "bank/schreiben/": contract.letters.get(kind="notice").pk,
            "bank/regeln/": AsideRule.objects.create(words=name).pk,
            "vertraege/buchung/": invoice.entries.get(kind="invoice").pk,
            "vertraege/einmalbetrag/": contract.charges.get().pk,
            "vertraege/stand/": (
                own := read(contract, "2022-01-31", "21000", source="customer")
            ).pk,
            "zaehlerstand/": own.pk,
            "vertraege/anliegen/": (
                asked := contract.concerns.create(kind="question", text=name, asked_on=LATER)
            ).pk,
            "service/": asked.pk,
            "leistung/": wish.pk,
            "postfach/": contract.letters.get(kind="notice").pk,
            "vertrag/": contract.pk,
            "vertraege/": contract.pk,
            "profil/": contract.customer_id,
            "abrechnung/entwurf/": Draft.objects.get(run=run).pk,
            "abrechnung/": run.pk,
            "rechnungen/offen/": BulkAction.objects.create(kind="paid", day=FAR, actor=name).pk,
            "rechnungen/druck/": print_file.pk,
            "preise/": sheet.pk,
            "tarife/preisblatt/": draft.pk,
            "tarife/": tariff.pk,
            "indizes/umsatzsteuer/": VatRate.objects.last().pk,
            "indizes/": IndexSeries.objects.exclude(entries=None).last().pk,
            "einstellungen/netz/": tariff.network_id,
            "einstellungen/team/": User.objects.create(email="team@example.org", role="clerk").pk,
            "einstellungen/schluessel/": ApiToken.objects.get().pk,
            "einstellungen/status/": 1,
            "einstellungen/einladung/": invited.pk,
            "einstellungen/post/": Mail.objects.create(key=name, subject=name, needs_look=True).pk,
        }
        attach_photo(reading=own, content=b"JPEG")

    def address(self, name, route):
        text = str(route.pattern)
        known = self.arguments | {
            "pk": next((pk for start, pk in self.keys.items() if text.startswith(start)), None),
            "kind": "zahlungen" if text.startswith("import") else "pdf",
            "item": 0 if "bestandteil" in text else "L",
            "upload": "00000000-0000-0000-0000-000000000000",
        }
        return reverse(name, kwargs={key: known[key] for key in route.pattern.converters})

    def addresses(self):
        """(name, address) of every route but those of django-allauth."""
        own = ((name, route) for name, route in routes() if "allauth" not in route.lookup_str)
        return [(name, self.address(name, route)) for name, route in own]

"""Addresses abroad: in forms and imports, on paper, in e-invoices and in bank files."""

from datetime import date

import pytest
import time_machine

from billing.content import INVOICE_RECORD
from billing.contracts.operations.contracts import save_customer
from billing.contracts.operations.handover import forward_due
from billing.documents import einvoice
from billing.documents.invoice import invoice_html, invoice_pdf
from billing.documents.letters import Letters, letter_pdf
from billing.imports.contracts import ContractImporter
from billing.models import Concern, Contract, Customer, Draft, Invoice
from common import documents
from common.core.countries import code_of
from common.core.errors import Refusal
from common.core.tables import open_table
from common.letterhead import Letterhead
from common.models import Supplier
from portal.accounts.queries import personal_data
from tests import bank
from tests import factories as make
from tests.integration.village import collect, house
from tests.invoices import validators
from tests.invoices.reading import Pdf, value
from tests.pages import client_for, customer_of, open_page

pytestmark = pytest.mark.usefixtures("supplier")
END = "2021-12-31"
ZURICH = {"street": "Seeweg 1", "postcode": "8001", "city": "Zürich", "country": "CH"}


def read_contract(**options):
    contract = make.plain_contract(**options)
    make.read(contract, END, 10_000)
    return contract


def countries_in(content):
    xml, parties = einvoice.xrechnung(content), ("Seller", "Buyer", "ShipTo")
    return [value(xml, f"{party}TradeParty/PostalTradeAddress/CountryID") for party in parties]


def imported(**cells):
    row = {"Name": "Erika", "Straße": "Weg 1", "PLZ": "1067", "Ort": "Ort", "Tarif": "plain"}
    row |= {"Lieferbeginn": "01.01.2021", "Zählernummer": "1", "Einheit": "kWh"}
    row |= {"Anfangsstand": "0", **cells}
    make.plain_tariff()
    table = open_table(f"{';'.join(row)}\n{';'.join(row.values())}\n".encode(), "file.csv")
    ContractImporter(today=make.LATER, actor=None).run(table, dry_run=False)
    return Contract.objects.get()


def test_codes_and_german_and_english_names_are_understood():
    spellings = {
        "AT": ["at", "AUT", "A", "Österreich", "OESTERREICH", "Austria"],
        "DE": ["D", "Deutschland", "Germany", "Bundesrepublik Deutschland"],
        "GB": ["UK", "Großbritannien", "Vereinigtes Königreich", "United Kingdom"],
        "CZ": ["Tschechien", "Czech Republic"],
        "US": ["USA", "United States"],
        "TR": ["Türkei", "Turkey"],
        None: ["Atlantis", "XX", "-"],
    }
    for code, texts in spellings.items():
        assert [code_of(text) for text in texts] == [code] * len(texts)


def test_an_invoice_and_a_letter_abroad_end_their_address_with_the_country():
    contract = read_contract(customer=ZURICH)
    content = make.bill(END)[0].content
    letter = Letters(contract, Letterhead.current(), make.LATER).plain("Titel", ["Text"])

    for printed in (invoice_pdf(content), letter_pdf(letter)):
        words = {word.text: word for word in Pdf(printed).words[0]}
        assert words["SCHWEIZ"].left == words["8001"].left
        assert 0 < words["SCHWEIZ"].top - words["8001"].top < 15
    assert countries_in(content) == ["DE", "CH", "DE"]
    assert validators.broken_rules(einvoice.factur_x(content).content, validators.CEN) == []


@pytest.mark.parametrize(("home", "is_printed"), [("DE", False), ("AT", True)])
def test_germany_is_printed_only_by_a_supplier_from_elsewhere(home, is_printed):
    open_page(client_for("admin"), "staff:supplier").save(country=home)
    read_contract()
    content = make.bill(END)[0].content

    assert ("DEUTSCHLAND" in invoice_html(content)) == is_printed
    assert countries_in(content) == [home, "DE", "DE"]


def test_a_debit_from_outside_the_eea_states_the_country_of_the_billing_address():
    contract = house(mandate=False)
    billing = {f"billing_{name}": text for name, text in ZURICH.items()}
    open_page(client_for("clerk"), "staff:contract_edit", contract.pk).save(**billing)
    bank.import_mandates(contract, account="CH9300762011623852957")

    xml = documents.read(collect()[0].document)

    assert (value(xml, "PstlAdr/PstCd"), value(xml, "PstlAdr/Ctry")) == ("8001", "CH")
    assert bank.schema_errors(xml) == []


def test_a_german_drafts_fingerprint_is_the_one_from_before_addresses_had_a_country():
    read_contract()

    before = "2:ee24d1c7c25df138110f95f386f795990a548c6523ad73bb587f3e93b551"
    assert make.preview_run(END).drafts.get().fingerprint == before


def test_a_draft_is_held_if_only_the_country_has_changed():
    read_contract()
    run = make.preview_run(END)
    Customer.objects.update(country="AT")

    make.issue(run)

    assert run.drafts.get().state == Draft.State.HELD


def test_an_invoice_stored_without_countries_is_german():
    read_contract()
    make.bill(END)
    stored = Invoice.objects.get().snapshot
    for part in (stored["supplier"], stored["buyer"]["address"], stored["buyer"]["site"]):
        del part["country"]

    assert countries_in(INVOICE_RECORD.read(stored)) == ["DE", "DE", "DE"]


def test_a_customer_enters_a_foreign_address_and_finds_it_in_the_download():
    contract = make.plain_contract()
    user = customer_of(contract)

    page = open_page(client_for(user), "contact", contract.customer.pk)
    assert page.submit(country="XX").errors
    page.save(postcode="SW1A 1AA", city="London", country="GB")

    [customer] = personal_data(user)["customers"]
    assert (customer["postcode"], customer["country"]) == ("SW1A 1AA", "GB")
    assert customer["contracts"][0]["billing_country"] == "DE"
    staff_page = open_page(client_for("clerk"), "staff:contract", contract.pk)
    assert "London, United Kingdom" in staff_page.text


def test_a_request_without_a_country_keeps_the_stored_one():
    contract = make.plain_contract(customer=ZURICH)
    page = open_page(client_for("clerk"), "staff:customer_edit", contract.pk)
    address, data = page.request(city="Bern")
    del data["country"]

    page.client.post(address, data)

    assert Customer.objects.values_list("city", "country").get() == ("Bern", "CH")


def test_an_operation_refuses_an_unknown_country():
    customer = make.plain_contract().customer
    customer.country = "XX"

    with pytest.raises(Refusal, match="Choose a country"):
        save_customer(customer=customer, actor=None)


def test_a_new_contract_starts_in_the_suppliers_country():
    Supplier.objects.update(country="AT")
    make.plain_tariff()

    _address, data = open_page(client_for("clerk"), "staff:contract_new").request()

    assert data["country"] == ["AT"]


@pytest.mark.parametrize("customer", [{}, {"street": "Villa 1"}], ids=["tenant", "landlord"])
def test_a_reported_move_abroad_takes_the_post_there_from_its_day(customer):
    contract = make.plain_contract(customer=customer)
    with time_machine.travel("2021-03-01"):
        page = open_page(client_for(customer_of(contract)), "move", contract.pk)
        page.save(end="2021-06-30", **ZURICH)
        page = open_page(client_for("clerk"), "staff:hand_over", contract.pk)
        page.submit(**{f"meter_{contract.meters.get().pk}": ""}).save("Complete the handover")

    waiting = Contract.objects.get()
    assert "Land: Schweiz" in Concern.objects.get().summary
    assert (waiting.recipient.country, waiting.forwarding.country) == ("DE", "CH")
    forward_due(date(2021, 6, 30))
    moved = Contract.objects.get()
    assert (moved.recipient.country, moved.country) == ("CH", "DE")


BILLING = {"Rechnungsstraße": "Seeweg 1", "Rechnungs-PLZ": "8001", "Rechnungsort": "Zürich"}


@pytest.mark.parametrize(
    ("cells", "site", "recipient"),
    [
        ({}, "01067 DE", "01067 DE"),
        ({"Land": ""}, "01067 DE", "01067 DE"),
        ({"Land": "Österreich"}, "1067 AT", "1067 AT"),
        ({"Land": "NL", "PLZ": "1012 AB"}, "1012 AB NL", "1012 AB NL"),
        (BILLING | {"Land": "Switzerland"}, "01067 DE", "8001 CH"),
        (BILLING | {"Land": "AT", "Rechnungsland": "CH"}, "1067 AT", "8001 CH"),
    ],
)
def test_an_import_reads_the_country_and_pads_only_german_postcodes(cells, site, recipient):
    contract = imported(**cells)

    places = (contract, contract.recipient)
    assert [f"{place.postcode} {place.country}" for place in places] == [site, recipient]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [({"Land": "Atlantis"}, "Land.*Atlantis"), ({"Rechnungsland": "CH"}, "billing address needs")],
)
def test_an_import_refuses_an_unknown_country_and_one_without_its_address(cells, cause):
    with pytest.raises(Refusal, match=cause):
        imported(**cells)

"""What the law wants on a bill, read from the PDF that a run stores. Amounts are by hand."""

from datetime import date
from decimal import Decimal
from io import BytesIO

import pytest
from PIL import Image

from billing.invoicing.operations.corrections import CorrectedReading, correct_invoice
from billing.invoicing.queries.invoices import RENDER, file_of
from billing.invoicing.queries.runs import missing_figures
from common import documents
from common.operations import save_supplier
from tariffs.models import NetworkYear
from tests.factories import (
    bill,
    contract_on,
    issue,
    pay,
    preview_run,
    published_tariff,
    read,
    work_off,
)
from tests.invoices.reading import Pdf, value
from tests.invoices.validators import pdf_a_errors

ISSUED = date(2025, 1, 20)
ON_EVERY_BILL = {
    "supplier": "Wärmewerk Musterstadt (Demo) · Am Heizwerk 1 · 01234 Musterstadt",
    "customer": "Kundin 1",
    "place": "Teststraße 1, 01234 Musterstadt",
    "VAT ID": "USt-IdNr. DE123456789",
    "date": "Rechnungsdatum 20.01.2025",
    "number": "Rechnungsnummer RE-2025-000001",
    "kind": "Jahresabrechnung Fernwärme",
    "quantity": "Sie haben 20.000 kWh verbraucht",
    "period": "Lieferung vom 01.01.2024 bis 31.12.2024",
    "reading and source": "31.12.2024 von uns abgelesen 38.000 kWh 20.000 kWh",
    "seasonal split": "01.01.–31.03.2024 20.000 kWh × 450 / 1.000 9.000 kWh",
    "energy line": "9.000 kWh × 11,90 ct/kWh 7 % 1.071,00 €",
    "fixed line": "4 kW × 40,00 €/Jahr × 275/366 Tage 19 % 120,22 €",
    "reduced VAT": "7 % Umsatzsteuer auf 1.244,85 € 87,14 €",
    "full VAT": "19 % Umsatzsteuer auf 1.834,40 € 348,54 €",
    "instalments": "abzüglich erhaltener Abschläge 2.260,00 €",
    "VAT in instalments": "1.000,00 € netto und 70,00 € Umsatzsteuer (7 %)",
    "due three weeks later": "1.254,93 € bis 10.02.2025",
    "GiroCode": "GiroCode",
    "new instalment": "Zwölftel von 3.664,31 €",  # 3,079.25 x 1.19
    "energy sources": "Energieträger: Erdgas 60 %, Holz 40 %",
    "technologies": "Erzeugung: Kessel 100 %",
    "greenhouse gases": "120 g CO₂-Äquivalent je kWh, für Ihren Verbrauch 2.400 kg",
    "taxes and levies": "enthält 435,68 € Umsatzsteuer. Energiesteuer 0,55 ct/kWh.",
    "weather-adjusted chart": "Witterungsbereinigter Verbrauch 01.01.–31.12.2024 22.000 kWh "
    "01.01.–31.12.2023 17.100 kWh",
    "average customer": "im Durchschnitt etwa 19.000 kWh",
    "consumer body": "Verbraucherzentrale",
    "energy agency": "dena.de",
    "complaints": "Bitte wenden Sie sich zuerst an uns: 030 23125 000",
    "arbitration": "Universalschlichtungsstelle",
    "guarantees of origin": "Herkunftsnachweise: Register Nr. 7",
    "primary energy factor": "Primärenergiefaktor: 0,6",
    "renewable share": "Anteil erneuerbarer Energien: 40 %",
    "fuel used": "Brennstoff 2024: 10.000 kWh",
    "emission factor": "Heizwertbezogener Emissionsfaktor: 0,20088 kg/kWh",
    "CO2 emitted": "2.009 kg CO₂",
    # 45 % of the heat bore 7 % VAT, and 55 % bore 19 %.
    "CO2 cost": "45 €/t: 90,41 € netto + 12,30 € Umsatzsteuer = 102,71 €",
    "refund claims": "§ 6 Abs. 2 und § 8 Abs. 2 CO2KostAufG",
}


def pdf_of(invoice):
    work_off(RENDER)
    return Pdf(documents.read(file_of(invoice, "pdf").document))


def enter_figures(network):
    NetworkYear.objects.create(network=network, year=2023, climate_factor="0.95")
    NetworkYear.objects.create(
        network=network,
        year=2024,
        energy_sources=[["Erdgas", "60"], ["Holz", "40"]],
        technologies=[["Kessel", "100"]],
        renewable_percent=40,
        primary_energy_factor="0.6",
        emissions_g_per_kwh=120,
        fuel_kwh_per_kwh="0.5",
        emission_factor_kg_per_kwh="0.20088",
        climate_factor="1.1",
        average_house_kwh=19000,
        levies="Energiesteuer 0,55 ct/kWh.",
        guarantees_of_origin="Register Nr. 7",
    )


@pytest.fixture
def bergkamp(supplier):
    return published_tariff("bergkamp")


def test_a_bill_carries_every_item_and_agrees_with_its_xml_and_the_database(bergkamp):
    enter_figures(bergkamp.network)
    taken_over = {"taken_over_until": date(2023, 12, 31), "previous_year_kwh": 18000}
    contract = contract_on(bergkamp, "2023-01-01", kw="14", opening="18000", **taken_over)
    read(contract, "2024-12-31", "38000")
    pay(contract, "2024-02-15", 107000)
    pay(contract, "2024-08-15", 119000)
    (invoice,) = bill("2024-12-31", today=ISSUED)
    document = pdf_of(invoice)
    assert [item for item, text in ON_EVERY_BILL.items() if text not in document.text] == []
    assert invoice.gross_cents == 351493
    assert document.amount_after("Rechnungsbetrag") == Decimal("3514.93")
    assert value(document.xml, "GrandTotalAmount") == "3514.93"
    assert value(document.xml, "DuePayableAmount") == "1254.93"


def test_missing_figures_are_named_but_neither_invented_nor_a_reason_to_hold(bergkamp):
    read(contract_on(bergkamp, "2024-01-01", opening="0"), "2024-12-31", "20000")
    run = preview_run("2024-12-31", today=ISSUED)
    assert "Climate factor" in str(missing_figures(run))
    (invoice,) = issue(run, today=ISSUED)
    text = pdf_of(invoice).text
    assert "Verbrauch, nicht witterungsbereinigt" in text
    assert "Für das Vorjahr liegt uns kein Verbrauch vor." in text
    assert "Primärenergiefaktor liegen für diesen Zeitraum nicht vor" in text
    assert "Für 2024 liegen die Angaben noch nicht vor." in text


@pytest.mark.parametrize(("customers", "average_kwh"), [(5, None), (6, 22500)])
def test_neighbours_are_averaged_only_from_six_customers_up(bergkamp, customers, average_kwh):
    for count in range(customers):
        read(contract_on(bergkamp, "2024-01-01", opening="0"), "2024-12-31", 20000 + count * 1000)
    peers = [invoice.content.information.peers for invoice in bill("2024-12-31", today=ISSUED)]
    assert [found and found.average_kwh for found in peers] == [average_kwh] * customers


def test_a_price_change_shows_its_causes_and_a_credit_is_called_guthaben(kriftel):
    contract = contract_on(kriftel)
    read(contract, "2021-12-31", "68250")
    pay(contract, "2021-06-15", 360000)
    text = pdf_of(*bill("2021-12-31")).text
    assert "43,96 × (0,5 × 36,2 / 21,8 + 0,5 × 100,5 / 92,90)" in text
    # 43.96 x 0.5 x (36.2 - 21.0) / 21.8, and 43.96 x 0.5 x (100.5 - 98.5) / 92.90
    assert "Änderung +15,80 (vorher 44,48), davon EGIX +15,33, GI +0,47." in text
    assert "Brennstoffanteil: 100,0 %" in text
    assert "101,38 € Guthaben" in text
    assert "Gutschrift" not in text
    assert "GiroCode" not in text


def test_an_estimate_is_explained_and_its_correction_names_the_original(kriftel):
    contract = contract_on(kriftel, opening="0")
    read(contract, "2021-09-30", "16000")
    (estimated,) = bill("2021-12-31", estimate=True)
    text = pdf_of(estimated).text
    assert "25.000 kWh verbraucht (teilweise geschätzt)" in text
    assert "16.000 kWh / 640 × 360 = 9.000 kWh" in text

    real = CorrectedReading(contract.meters.get(), date(2021, 12, 31), Decimal(24000))
    (done,) = correct_invoice(
        invoice=estimated, reason="Abgelesen", readings=[real], today=date(2026, 2, 1), actor=None
    )
    assert "hebt die Rechnung RE-2026-000001 vom 20.01.2026" in pdf_of(estimated.cancellation).text
    assert "ersetzt die stornierte Rechnung RE-2026-000001" in pdf_of(done.replacement).text


def test_the_logo_is_printed_and_a_later_one_leaves_the_invoice_alone(kriftel, supplier):
    def upload(size):
        file = BytesIO()
        Image.new("RGBA", size, (0, 80, 160, 200)).save(file, "PNG")
        save_supplier(supplier=supplier, logo=file.getvalue(), actor=None)

    upload((300, 100))
    read(contract_on(kriftel), "2021-12-31", "68250")
    (invoice,) = bill("2021-12-31")
    upload((50, 50))
    document = pdf_of(invoice)
    logo, _girocode = document.reader.pages[0].images
    assert logo.image.size == (300, 100)
    assert pdf_a_errors(document.data) == []

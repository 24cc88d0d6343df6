"""The XML against the official rules, and against the PDF that carries it."""

from dataclasses import replace
from decimal import ROUND_HALF_UP, Decimal

import pytest
import yaml

from billing.documents import einvoice
from tests.invoices import validators
from tests.invoices.reading import elements, value, values
from tests.invoices.samples import BILLABLE, BUYER, CASES, HARD, LEITWEG_ID, sample

EVERY_SAMPLE = pytest.mark.parametrize("name", [*BILLABLE, *HARD])


def xml_of(name):
    return einvoice.factur_x(sample(name)).content


def xrechnung_of(name):
    return einvoice.xrechnung(replace(sample(name), buyer=replace(BUYER, leitweg_id=LEITWEG_ID)))


@EVERY_SAMPLE
def test_the_xml_meets_its_schema_and_the_rules_of_en_16931(name):
    xml = xml_of(name)
    assert validators.schema_errors(xml) == []
    assert validators.broken_rules(xml, validators.CEN) == []


@pytest.mark.parametrize("name", ["krummesse-2020", *HARD])
def test_an_xrechnung_meets_the_kosit_rules_too(name):
    xml = xrechnung_of(name)
    assert value(xml, "BuyerReference") == LEITWEG_ID
    assert validators.broken_rules(xml, validators.CEN) == []
    assert validators.broken_rules(xml, validators.KOSIT) == []


def test_a_wrong_total_fails_the_rules():
    xml = xml_of("kriftel-2021").replace(b">3498.62<", b">3498.63<")
    assert any("BR-CO-15" in rule for rule in validators.broken_rules(xml, validators.CEN))


def test_an_xrechnung_without_the_buyers_reference_fails_the_kosit_rules():
    reference = f"<ram:BuyerReference>{LEITWEG_ID}</ram:BuyerReference>".encode()
    xml = xrechnung_of("kriftel-2021").replace(reference, b"")
    assert any("BR-DE-15" in rule for rule in validators.broken_rules(xml, validators.KOSIT))


@pytest.mark.parametrize("name", BILLABLE)
def test_the_xml_states_the_amounts_of_the_worked_case(name):
    expected, xml = yaml.safe_load((CASES / f"{name}.yaml").read_text())["expected"], xml_of(name)
    assert value(xml, "TaxBasisTotalAmount") == expected["net"]
    assert value(xml, "GrandTotalAmount") == expected["gross"]
    assert value(xml, "TotalPrepaidAmount") == expected["paid"]
    assert value(xml, "DuePayableAmount") == expected["balance"]
    lines = values(xml, "SpecifiedTradeSettlementLineMonetarySummation/LineTotalAmount")
    assert sorted(lines) == sorted(line["net"] for line in expected["lines"])


@EVERY_SAMPLE
def test_quantity_times_price_gives_each_line_although_no_rule_checks_it(name):
    items = elements(xml_of(name), "IncludedSupplyChainTradeLineItem")
    assert items
    for item in items:
        product = Decimal(value(item, "BilledQuantity")) * Decimal(value(item, "ChargeAmount"))
        assert product.quantize(Decimal("0.01"), ROUND_HALF_UP) == Decimal(
            value(item, "LineTotalAmount")
        )


def test_markup_in_a_name_stays_text():
    name = value(xml_of("cancellation"), "BuyerTradeParty/Name")
    assert name.split() == ["=1+1", "<b>Fett</b>", "&", '"Söhne"', "Bcc:", "x@example.org"]


def test_a_cancellation_names_the_original_and_negates_it():
    xml = xml_of("cancellation")
    assert value(xml, "InvoiceReferencedDocument/IssuerAssignedID") == "RE-2021-000042"
    assert value(xml, "GrandTotalAmount") == "-2313.28"

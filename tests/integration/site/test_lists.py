"""Every staff list is searched, sorted, paged, totalled and exported in the same way."""

import csv
import io

import pytest

from tests.factories import billed_contract, plain_contract
from tests.pages import client_for, open_page
from tests.routes import World

CONTRACTS = "/verwaltung/vertraege/"


def first_cells(page):
    cells = page.main.xpath(".//tbody/tr/td[not(input)][1]")
    return ["".join(cell.text_content().split()[:1]) for cell in cells]


def exported(page):
    link = page.main.xpath(".//a[@download]/@href")[0]
    content = b"".join(page.client.get(page.path + link).streaming_content)
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig")), delimiter=";"))


def test_all_of_sixty_contracts_can_be_reached_sorted_found_and_exported(supplier):
    for count in range(60):
        name = f"{'Amsel' if count % 4 else 'Zeisig'} {count:02}"
        plain_contract(number=f"V-{count:02}", customer={"name": name})
    page = open_page(client_for("auditor"), CONTRACTS)
    assert "Found: 60" in page.text
    assert first_cells(page) + first_cells(page.follow("Next page")) == [
        f"V-{count:02}" for count in range(60)
    ]
    assert len(exported(page)) == 61
    by_name = page.follow("Next page").follow("Customer")
    assert first_cells(by_name)[:4] == ["V-01", "V-02", "V-03", "V-05"]
    assert first_cells(by_name.follow("Customer"))[:2] == ["V-56", "V-52"]
    found = open_page(page.client, f"{CONTRACTS}?q=zeis").follow("Customer").follow("Customer")
    assert "Found: 15" in found.text
    assert [row[:2] for row in exported(found)[:2]] == [["Vertrag", "Kunde"], ["V-56", "Zeisig 56"]]


def test_the_total_covers_what_is_found_on_all_pages(supplier, monkeypatch):
    monkeypatch.setattr("portal.views.pages.PAGE_SIZE", 1)
    for name in ("Amsel", "Amsel", "Zeisig"):
        billed_contract(customer={"name": name})
    client = client_for("clerk")
    assert "Total 4,873.05 €" in open_page(client, "staff:invoices").text
    assert "Total 3,248.70 €" in open_page(client, "/verwaltung/rechnungen/?q=amsel").text


def test_an_export_is_german_and_keeps_a_formula_as_text(supplier):
    billed_contract(customer={"name": "=1+1"})
    assert exported(open_page(client_for("clerk"), "staff:open_items"))[:3] == [
        ["Vertrag", "Kunde", "Posten", "Fällig am", "Betrag"],
        ["V-1", "'=1+1", "Rechnung RE-2022-000001", "31.01.2022", "1624,35"],
        ["V-1", "'=1+1", "Abschlag Februar 2022", "15.02.2022", "135,00"],
    ]


@pytest.mark.parametrize("query", ["sortierung=customer__user__password", "seite=x", "q=%00"])
def test_a_parameter_that_the_list_does_not_offer_is_ignored(supplier, query):
    plain_contract(), plain_contract()
    assert first_cells(open_page(client_for("clerk"), f"{CONTRACTS}?{query}")) == ["V-1", "V-2"]


@pytest.mark.slow
def test_every_list_sorts_by_each_heading_searches_and_exports(kriftel):
    client, tried = client_for("admin"), set()
    for name, address in World(kriftel).addresses():
        response = client.get(address) if name.startswith("staff:") else None
        if response is None or response.streaming or b'class="list"' not in response.content:
            continue
        page = open_page(client, address)
        rows = len(first_cells(page))
        for link in page.main.xpath(".//table[@class='list']/thead//a/@href"):
            assert len(first_cells(open_page(client, address + link))) == rows, link
        assert len(exported(page)) > 1
        for field in page.main.xpath(".//input[@type='search']/@name"):
            assert "Nothing matches" in open_page(client, f"{address}?{field}=qqq").text
        tried.add(name.removeprefix("staff:"))
    assert {"contracts", "invoices", "runs", "run", "tariffs", "series", "audit_log"} <= tried

"""Prices that are changed, replaced or withdrawn in any order, through the pages."""

import json
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import IntegrityError, transaction
from django.shortcuts import resolve_url
from django.utils import timezone

from billing.contracts.operations import repricing
from billing.correspondence.operations.notices import ANNOUNCE
from billing.invoicing.operations.charges import add_charge
from billing.invoicing.queries.invoices import RENDER
from common.models import Mail
from tariffs import queries
from tariffs.models import IndexSeries, Network, PriceSheet, SheetWithdrawal, Tariff
from tariffs.operations.indices import save_values
from tests import factories as make
from tests.pages import client_for, open_page
from tests.unit.worked import tariff as document

FIXED = """
    components:
      - {key: energy, label: Arbeitspreis, per: energy, unit: ct/kWh, base: 12}
      - {key: capacity, label: Grundpreis, per: kw, unit: EUR/year, base: 36.50}
    sheets: [{start: 2021-01-01, prices: {energy: 12, capacity: 36.50}}]
"""
# 10.00 x 117.1 / 100 = 11.71; x 120.1 / 117.1 = 12.01; x 132.11 / 120.1 = 13.21.
CHAINED = """
    series:
      heat: {label: Wärme, source: Destatis, frequency: annual, base_year: 2020,
             values: {2022: 100, 2023: 117.1, 2024: 120.1, 2025: 132.11}}
    symbols: {W: {series: heat, role: market, window: {year: -1}}}
    components:
      - {key: energy, label: Arbeitspreis, per: heat, unit: ct/kWh, base: 10, adjusts: [01-01],
         first_adjustment: 2024-01-01, formula: P_prev * W / W_prev}
    sheets:
      - {start: 2023-01-01, prices: {energy: 10}}
      - {start: 2024-01-01, prices: {energy: 11.71}}
      - {start: 2025-01-01, prices: {energy: 12.01}}
      - {start: 2026-01-01, prices: {energy: 13.21}}
"""
MAILED = {"customer": {"email": "erika@example.org", "invoices_by_email": True}}


@pytest.fixture
def admin(sound_accounts):
    return client_for("admin")


def sheet_page(admin, start):
    return open_page(
        admin, "staff:sheet", Tariff.objects.get().sheets.filter(start=start).last().pk
    )


def home(admin):
    return open_page(admin, "staff:home")


def energy(price, **more):
    return {"price:energy:0": price} | {f"{name}:energy": text for name, text in more.items()}


def replace(admin, start, typed, **publishing):
    draft = sheet_page(admin, start).save("new version").save(**typed)
    return draft.save("Publish", **publishing)


def change_base(admin, base, **since):
    open_page(admin, "staff:component", Tariff.objects.get().pk, 0).save(base=base, **since)


def draft_for(admin, start):
    return open_page(admin, "staff:sheet_new", Tariff.objects.get().pk).save(start=start)


def price_on(day, key="energy"):
    return str(queries.price_book(Tariff.objects.get()).latest(key, make.day(day)).amounts[0])


def enter(key, values):
    values = {period: Decimal(value) for period, value in values.items()}
    save_values(series=IndexSeries.objects.get(key=key), values=values, actor=None)


def gross_cents():
    return [invoice.gross_cents for invoice in make.standing()]


def test_a_fixed_price_that_is_changed_from_july_is_drafted_and_billed_at_the_new_amount(admin):
    contract = make.plain_contract(tariff=make.published_tariff(document(FIXED)))
    make.read(contract, "2021-06-30", 6_000)
    make.read(contract, "2021-12-31", 10_000)

    change_base(admin, "14", applies="from", since="2021-07-01")
    form = home(admin).follow("Price sheet from").follow("Edit the draft")
    assert "If left empty: 14" in form.text
    form.save(**energy("")).save("Publish")

    assert [invoice.net_cents for invoice in make.bill("2021-12-31")] == [72_000 + 56_000 + 36_500]
    assert "Prices to put right" not in home(admin).text


def test_a_fixed_price_that_is_changed_with_the_next_sheet_is_on_that_sheet(admin):
    make.published_tariff(document(FIXED))
    change_base(admin, "14")

    draft_for(admin, "2022-01-01").save("Publish")

    assert (price_on("2021-12-31"), price_on("2022-01-01")) == ("12", "14")


def test_an_old_price_does_not_run_on_when_the_new_terms_give_none(admin):
    make.published_tariff(document(FIXED))
    change_base(admin, "")

    page = draft_for(admin, "2022-01-01").submit(**{"price:capacity:0": "36.50"})

    assert "its old price cannot run on" in page.errors


def test_a_typed_price_is_kept_and_marked_while_the_others_follow_the_terms(admin):
    tariff = make.published_tariff(document(FIXED))
    change_base(admin, "14", applies="always")
    draft = sheet_page(admin, "2021-01-01").follow("Edit the draft")
    draft.save(**energy("13", reason="Beschluss"))

    change_base(admin, "15", applies="always")
    open_page(admin, "staff:component", tariff.pk, 1).save(base="40", applies="always")

    page = sheet_page(admin, "2021-01-01")
    assert "Arbeitspreis (typed)" in page.text
    assert "Grundpreis (typed)" not in page.text
    page.save("Publish")
    assert (price_on("2021-01-01"), price_on("2021-01-01", "capacity")) == ("13", "40")


def test_one_tier_can_be_typed_while_the_other_follows(admin):
    tiers = "tiers: {mode: zones, by: annual_kwh, steps: [{up_to: 5000, base: 12}, {base: 11}]}"
    terms = FIXED.replace("base: 12}", f"{tiers}}}").replace("energy: 12", "energy: [12, 11]")
    tariff = make.published_tariff(document(terms))

    replace(admin, "2021-01-01", energy("12.5", reason="Beschluss"))

    assert tariff.sheets.last().content.prices["energy"] == (Decimal("12.5"), 11)


def test_a_sheet_whose_corrected_terms_were_never_published_stays_a_task(admin):
    make.published_tariff(document(FIXED))
    change_base(admin, "14", applies="always")
    sheet_page(admin, "2021-01-01").save("Discard")

    assert "The terms of Arbeitspreis have changed" in home(admin).text
    home(admin).save("Open the draft").save().save("Publish")
    assert price_on("2021-01-01") == "14"


def test_replacing_a_link_of_a_chain_gives_a_task_and_a_draft_for_each_later_one(admin):
    make.published_tariff(document(CHAINED))
    draft = sheet_page(admin, "2024-01-01").save("new version")
    draft = draft.save(**energy("10.72", reason="Rechenfehler"))
    assert draft.text.count("Price sheet from") == 3  # Itself, 2025 and 2026.
    draft.save("Publish")

    assert "builds on an earlier price" in home(admin).text
    assert Tariff.objects.get().sheets.drafts().get().start == date(2025, 1, 1)
    assert price_on("2025-01-01") == "12.01"
    for _later in ("2025", "2026"):
        home(admin).save("Open the draft").save().save("Publish")

    # 10.72 x 120.1 / 117.1 = 10.9946, and 10.99 x 1.1 = 12.089.
    assert (price_on("2025-01-01"), price_on("2026-01-01")) == ("10.99", "12.09")
    assert "Prices to put right" not in home(admin).text


def test_a_wrong_index_value_under_a_chain_is_put_right_without_typing_a_price(admin):
    # 11.71 x 110 / 107.2 = 12.0159, cut off as this clause says.
    terms = CHAINED.replace("base: 10,", "base: 10, rounding: down,").replace("120.1", "110")
    terms = terms.replace("117.1", "107.2").replace("- {start: 2026", "# ")
    terms = terms.replace("{energy: 11.71}", "{energy: 11.71}, reasons: {energy: Irrtum}")
    make.published_tariff(document(terms))

    replace(admin, "2024-01-01", energy(""))

    assert price_on("2024-01-01") == "10.72"
    assert "Irrtum" not in sheet_page(admin, "2024-01-01").text
    assert "builds on an earlier price" in home(admin).text
    assert Tariff.objects.get().sheets.drafts().get().content.prices == {"energy": (11,)}


def test_a_price_that_a_later_sheet_only_repeats_follows_its_correction(admin):
    tariff = make.plain_tariff()
    settings = open_page(admin, "staff:tariff_general", tariff.pk)
    settings.save(proration="months", applies="from", since="2021-07-01")
    sheet_page(admin, "2021-07-01").save("Publish")

    replace(admin, "2021-01-01", energy("9"))
    home(admin).save("Open the draft").save().save("Publish")

    assert price_on("2021-07-01") == "9"


def clause_tariff(admin):
    """Gas stands at 150 and then 165, the heat market at 120 and then 122."""
    Network.objects.create(name="Netz")
    open_page(admin, "staff:tariff_new").save(
        title="Dorf", pattern="clause", energy_ct="10", start="2024-03-01", base_date="2024-01-01"
    ).follow("Price sheet from").save("Publish")
    months = [f"{2022 + (month + 9) // 12}-{(month + 9) % 12 + 1:02}" for month in range(24)]
    for key, before, after in (
        ("erdgas-handel-2021", 150, 165),
        ("waermepreisindex-2020", 120, 122),
    ):
        enter(key, dict(zip(months, [before] * 12 + [after] * 12, strict=True)))
    return Tariff.objects.get()


def test_the_clause_pattern_looks_its_base_values_up_once_they_are_there(admin):
    page = open_page(admin, "staff:tariff", clause_tariff(admin).pk)
    assert "G0 = 150.0" in page.text
    assert "Prices to put right" not in page.text

    page.save("Next price sheet").save("Publish")

    assert price_on("2025-01-01", "arbeitspreis") == "10.58"  # 5 x 165 / 150 + 5 x 122 / 120


def test_a_base_value_that_cannot_be_looked_up_is_named_as_missing(admin):
    tariff = clause_tariff(admin)
    IndexSeries.objects.get(key="erdgas-handel-2021").entries.filter(period="2022-10").delete()

    page = open_page(admin, "staff:tariff", tariff.pk).save("Next price sheet")

    assert "2022-10" in page.text
    assert not tariff.sheets.drafts()


def test_a_jump_needs_confirming_and_the_draft_follows_the_corrected_base_values(admin):
    tariff = clause_tariff(admin)
    for symbol in "GW":
        open_page(admin, "staff:symbol", tariff.pk, symbol).save(base="100")

    draft = open_page(admin, "staff:tariff", tariff.pk).save("Next price sheet")
    assert "moves by 43.5 %, from 10.00 to 14.35" in draft.text  # 5 x 1.65 + 5 x 1.22
    assert "G (Erdgas, bei Abgabe an Handel und Gewerbe) causes 3.25 ct/kWh" in draft.text
    assert "Confirm that this is right" in draft.submit("Publish").response.content.decode()
    assert tariff.sheets.drafts()

    for symbol, base in (("G", "150"), ("W", "120")):
        open_page(admin, "staff:symbol", tariff.pk, symbol).save(base=base)
    open_page(admin, "staff:tariff", tariff.pk).save("Next price sheet").save("Publish")
    assert price_on("2025-01-01", "arbeitspreis") == "10.58"


@pytest.mark.parametrize(
    ("price", "asks"), [("12.5", False), ("12.51", True), ("7.49", True), ("100", True)]
)
def test_a_typed_price_needs_confirming_beyond_a_quarter_either_way(admin, price, asks):
    make.plain_tariff()
    draft = sheet_page(admin, "2021-01-01").save("new version").save(**energy(price))

    assert bool(draft.boxes("confirmed")) == asks
    draft.save("Publish", **({"confirmed": "on"} if asks else {}))
    assert price_on("2021-01-01") == price


def test_a_draft_follows_a_revised_index_value(admin):
    tariff = make.published_tariff(document(CHAINED.replace("- {start: 2026", "# ")))
    open_page(admin, "staff:tariff", tariff.pk).save("Next price sheet")

    enter("heat", {"2025": "120.1"})
    sheet_page(admin, "2026-01-01").save("Publish")

    assert price_on("2026-01-01") == "12.01"


def test_a_sheet_with_the_wrong_date_is_withdrawn_and_its_invoices_are_corrected(admin):
    contract = make.plain_contract(**MAILED)
    draft_for(admin, "2021-06-01").save(**energy("12")).save("Publish")
    for day, kwh in (("2021-05-31", 5_000), ("2021-06-30", 6_000), ("2021-12-31", 10_000)):
        make.read(contract, day, kwh, confirmed=True)
    [invoice] = make.bill("2021-12-31")
    assert invoice.net_cents == 50_000 + 60_000 + 36_500

    form = sheet_page(admin, "2021-06-01").follow("Withdraw")
    assert invoice.number in form.text
    form.save(reason="Falsches Datum", right_start="2021-07-01").save("Publish")
    assert invoice.number in sheet_page(admin, "2021-06-01").text
    home(admin).follow("Correct all").save()

    [corrected] = make.standing()
    assert corrected.net_cents == 60_000 + 48_000 + 36_500
    assert "Falsches Datum" in corrected.content.reason
    assert "Prices to put right" not in home(admin).text
    public = open_page(client_for(), "tariff", "plain")
    assert "withdrawn" in public.text
    make.work_off(ANNOUNCE)
    assert "Grund: Falsches Datum." in Mail.objects.get(subject__contains="zurückgezogen").body
    exported = queries.export_tariff(Tariff.objects.get()).sheets
    assert [str(sheet.start) for sheet in exported] == ["2021-01-01", "2021-07-01"]


def test_invoices_wait_with_their_cause_while_a_withdrawal_leaves_their_days_unpriced(admin):
    tariff = make.published_tariff(document(CHAINED))
    make.read(make.plain_contract("2024-01-01", tariff=tariff), "2024-12-31", 10_000)
    [invoice] = make.bill("2024-12-31")
    sheet_page(admin, "2024-01-01").follow("Withdraw").save(reason="Irrtum")

    page = home(admin).follow("Correct all").submit()
    assert f"Could not be corrected: {invoice.number}" in page.text
    assert make.standing() == [invoice]

    draft = home(admin).save("Next price sheet").follow("Edit the draft")
    draft.save(**energy("11", reason="Beschluss")).save("Publish")
    home(admin).follow("Correct all").save()
    assert gross_cents() == [124_960]  # 495.00 with 7 % VAT, and 605.00 with 19 %


def test_a_tariffs_only_sheet_can_move_to_an_earlier_day(admin):
    make.billed_contract()
    form = sheet_page(admin, "2021-01-01").follow("Withdraw")
    draft = form.save(reason="Falsches Datum", right_start="2020-10-01")
    assert "Tarif plain" not in open_page(client_for(), "prices").text
    assert "No price is published" in home(admin).follow("Correct all").text

    draft.save("Publish")
    home(admin).follow("Correct all").save()

    assert (price_on("2020-10-01"), gross_cents()) == ("10", [162_435])
    assert "Prices to put right" not in home(admin).text


def test_a_publisher_withdraws_a_clerk_corrects_and_the_withdrawal_is_frozen(supplier):
    tariff = make.plain_tariff()
    withdrawing = resolve_url("staff:sheet_withdraw", tariff.sheets.get().pk)
    assert client_for("clerk").get(withdrawing).status_code == 403
    open_page(client_for("publisher"), withdrawing).save(reason="Irrtum")

    correcting = resolve_url("staff:correct_all", tariff.pk)
    codes = [client_for(role).get(correcting).status_code for role in ("publisher", "clerk")]
    assert codes == [403, 200]
    for model, field in ((SheetWithdrawal, "reason"), (PriceSheet, "correction")):
        with pytest.raises(IntegrityError, match="never change"), transaction.atomic():
            model.objects.update(**{field: "X"})


def test_a_sheet_is_withdrawn_once_and_not_onto_a_day_that_has_one(admin):
    make.published_tariff(document(CHAINED))
    form = sheet_page(admin, "2026-01-01").follow("Withdraw")

    assert "has a sheet already" in form.submit(reason="X", right_start="2025-01-01").errors
    form.save(reason="X")
    assert "Only a sheet that is in force" in form.submit(reason="Y").errors


def test_page_mail_and_invoice_call_a_new_version_a_correction_with_its_own_reason(
    admin, blank_pdfs
):
    contract = make.plain_contract(tariff=make.published_tariff(document(FIXED)), **MAILED)
    replace(admin, "2021-01-01", energy("11", reason="Treuerabatt"), notify="")
    make.read(contract, "2021-12-31", 10_000)
    [invoice] = make.bill("2021-12-31")

    form = sheet_page(admin, "2021-01-01").save("new version")
    assert "Needs a reason" in form.submit(**energy("10")).errors
    draft = sheet_page(admin, "2021-01-01").follow("Edit the draft")
    draft = draft.save(**energy("10", reason="Beschluss"))
    assert invoice.number in draft.text
    draft.save("Publish", correction="Zahlendreher im Arbeitspreis")

    preview = home(admin).follow("Correct all")
    assert all(text in preview.text for text in (invoice.number, "1,624.35", "119.00"))
    assert make.standing() == [invoice]
    preview.save()

    [corrected] = make.standing()
    assert corrected.gross_cents == 162_435
    make.work_off(ANNOUNCE, RENDER)
    mail = Mail.objects.get(subject__startswith="Korrektur der Wärmepreise")
    for text in (
        open_page(client_for(), "tariff", contract.tariff.name).text,
        open_page(admin, "staff:invoice", corrected.number).text,
        mail.body,
        Mail.objects.get(subject__contains=corrected.number).body,
    ):
        assert "Zahlendreher im Arbeitspreis" in text
        assert "correction" in text or "korrigiert" in text.lower()
        assert "Treuerabatt" not in text


def test_a_reason_stays_with_a_price_that_the_new_version_leaves_alone(admin):
    make.published_tariff(document(FIXED))
    replace(admin, "2021-01-01", energy("11", reason="Treuerabatt"))

    page = replace(admin, "2021-01-01", {"price:capacity:0": "36", "reason:capacity": "Rundung"})

    assert price_on("2021-01-01") == "11"
    assert "Treuerabatt" in page.text


@pytest.mark.slow
def test_correcting_all_goes_on_in_the_background_and_leaves_alone_what_does_not_change(admin):
    contracts = [make.plain_contract() for _ in range(repricing.CONTRACTS_A_STEP + 2)]
    add_charge(contract=contracts[1], day=date(2021, 5, 1), label="X", net_cents=10_000, actor=None)
    for contract in contracts:
        make.read(contract, "2021-12-31", 0 if contract == contracts[0] else 10_000, confirmed=True)
    unheated, *_others = make.bill("2021-12-31", release=True)
    replace(admin, "2021-01-01", energy("9"))

    preview = home(admin).follow("Correct all")
    assert "keep their amount, and stay: 1" in preview.text
    assert "1,309.00" in preview.text  # 11 x 119.00
    preview.save()
    make.work_off(repricing.CORRECT)

    assert sorted(gross_cents()) == [43_435] + [150_535] * 10 + [162_435]
    assert unheated in make.standing()
    assert "Prices to put right" not in home(admin).text


def test_prices_that_change_after_the_preview_are_not_used_for_it(admin):
    _contract, invoice = make.billed_contract()
    replace(admin, "2021-01-01", energy("9"))
    preview = home(admin).follow("Correct all")
    replace(admin, "2021-01-01", energy("8"))

    refused = preview.submit()
    assert "changed in the meantime" in refused.errors
    assert make.standing() == [invoice]

    refused.save()
    assert gross_cents() == [138_635]  # (800 + 365) x 1.19


@pytest.mark.parametrize(("choice", "cents"), [("on", 14_500), ("", 15_500)])
def test_an_instalment_that_was_set_from_the_wrong_price_is_a_task(admin, choice, cents):
    contract = make.plain_contract()
    draft_for(admin, "2022-01-01").save(**energy("12")).save("Publish")
    make.read(contract, "2021-12-31", 10_000)
    [invoice] = make.bill("2021-12-31", today=date(2022, 1, 10))
    assert invoice.content.next_instalment.cents == 15_500  # 1,565 x 1.19 / 12

    replace(admin, "2022-01-01", energy("11"))
    assert "Instalments at prices that have changed: 1" in home(admin).text
    preview = home(admin).follow("Correct all")
    assert "145.00" in preview.text  # 1,465 x 1.19 / 12
    preview.save(instalments=choice)

    plan = contract.instalment_plans.last()
    assert (plan.cents, plan.start > timezone.localdate()) == (cents, bool(choice))
    assert make.standing() == [invoice]
    assert "Prices to put right" not in home(admin).text


@pytest.mark.parametrize(("networks", "is_new"), [(["Nord"], False), (["Nord", "Süd"], True)])
def test_load_tariff_says_when_it_makes_a_network(supplier, networks, is_new):
    Network.objects.bulk_create(Network(name=name) for name in networks)

    call_command("load_tariff", "kriftel", "--json", stdout=(output := StringIO()))

    report = json.loads(output.getvalue())
    assert (report["network"] not in networks) == is_new
    assert ("--network: Nord, Süd" in " ".join(report.get("notes", []))) == is_new

"""Who may open what. The tables here are written apart from the URL configuration."""

import pytest
from django.db import transaction
from django.http import HttpResponse
from django.urls import clear_url_caches, path

from portal import urls
from tests.pages import client_for
from tests.routes import World, routes

STAFF = {"clerk", "publisher", "auditor", "admin"}
CUSTOMERS = {"customer", "neighbour", "previous tenant"}
ALLOWED = {
    """home health theme logo set_language prices prices_json tariff calculator sheet sheet_pdf
    imprint privacy accessibility terms activate card""": {"anonymous", *CUSTOMERS, *STAFF},
    "api_readings": set(),
    "invoices profile own_data invoices_zip service inbox contracts all_readings": CUSTOMERS
    | STAFF,
    """contract account own_prices reading capacity instalment withdraw_reading invoice invoice_file
    contact consumption mandate mandate_revoke mandate_form forecast what_if question move
    payment_plan refund_account concern_withdraw wish_withdraw photo
    letter letter_file""": {"customer"},
}
ALLOWED_STAFF = {
    """home settings status audit_log contracts contract readings recalibration runs run draft
    read_by_hand vacancies account bank debits refund_run bank_run bank_run_file bank_review
    bank_entries mandates reminders letters letter_file debtors mandate_form
    invoices invoices_csv invoices_zip open_items refunds printing print_file invoice invoice_file
    concerns photo access round run_absences run_instalments waiting waiting_values
    trouble meter_readings network_balance erasure reconciliation bank_entry bulk_actions disproved
    tariffs tariff tariff_export sheet_missing sheet indices series""": STAFF,
    """contract_new contract_edit customer_edit move_out move_in capacity tariff_change own_price
    meter_new payment_new charge_new instalment bill_contract capacity_decide invite letter
    meter_edit reading_new meter_exchange meter_remove reading_accept reading_reject payment
    payment_delete charge_delete imports import import_preview run_new run_recheck run_release
    run_approve draft_recheck draft_release print_order cancel correct send_on_paper set_off
    move_out_withdraw contract_discard retry vacancy_bill vacancy_waive run_release_distant
    start_correct removal_correct removal_undo installation_correct meter_discard reading_correct
    reading_count reading_drop tariff_change_correct size_withdraw price_withdraw
    capacity_withdraw payment_move entry_undo write_off settle_items debits_release debits_announce
    refunds_release bank_run_withdraw bank_run_confirm order_withdraw statement_upload
    entry_assign_other entry_assign entry_aside entry_back aside_rules aside_rule_remove
    reminders_send books mandate_new mandate_revoke mandate_resume bank_account pause
    invite_all circular round_ask round_save round_check hand_over run_issue run_wording run_settle
    concern draft_close import_template import_columns mail_test mail_retry mail_drop
    correct_all entry_split bulk_action_undo write_missing check_now
    pause_end waiting_retry waiting_drop rebate return_temperature block unblock""": {
        "clerk",
        "admin",
    },
    """tariff_new tariff_import tariff_general component symbol rebase replace_index factor sum
    remove_part sheet_next sheet_new sheet_edit sheet_supersede sheet_discard series_edit value_new
    value_delete index_upload index_template index_columns index_pick vat_rate network
    network_year network_losses weather series_usual series_fetch""": {
        "clerk",
        "publisher",
        "admin",
    },
    "sheet_publish sheet_withdraw": {"publisher", "admin"},
    """supplier legal_texts member_invite member token_new token_revoke bank_settings
    chart invitation_revoke erase retention back_up after_restore""": {"admin"},
}
MATRIX = {name: who for names, who in ALLOWED.items() for name in names.split()} | {
    f"staff:{name}": who for names, who in ALLOWED_STAFF.items() for name in names.split()
}
WITHOUT_OBJECT = ("move_in", "import_preview", "index_pick", "factor", "vacancy_bill")
WITHOUT_OBJECT += ("entry_assign", "import_columns", "index_columns")
NOT_THERE = {"logo", *(f"staff:{name}" for name in WITHOUT_OBJECT)}
"""Routes for which the test's world has no object."""
METHODS = ("get", "post", "put", "delete")


def outcome(client, method, address):
    with transaction.atomic():
        response = getattr(client, method)(address)
        if response.streaming:
            b"".join(response.streaming_content)
        transaction.set_rollback(True)
    to_login = response.get("Location", "").startswith("/konto/login/")
    return "login" if to_login else response.status_code


@pytest.mark.slow
def test_every_route_and_method_admits_exactly_its_audience(kriftel, bare_pages):
    world = World(kriftel)
    clients = {role: client_for(role) for role in STAFF} | {
        "anonymous": client_for(),
        "customer": client_for(world.customer),
        "neighbour": client_for(world.neighbour),
        "previous tenant": client_for(world.previous_tenant),
    }
    addresses, wrong = world.addresses(), []
    assert {name for name, _address in addresses} == set(MATRIX)
    for name, address in addresses:
        for who, client in clients.items():
            got = {outcome(client, method, address) for method in METHODS}
            if who in MATRIX[name]:
                right = got - {405} and got <= {200, 302, 405, 404 if name in NOT_THERE else 200}
            elif name == "api_readings":
                right = got == {401, 405}
            elif who == "anonymous":
                right = got == {"login"}
            else:
                right = got == {403} if name.startswith("staff:") else got - {405} == {404}
            wrong += [] if right else [(name, who, got)]
    assert wrong == []


@pytest.mark.slow
def test_an_auditor_changes_nothing_whatever_they_send(kriftel, django_assert_max_num_queries):
    world, client = World(kriftel), client_for("auditor")
    with django_assert_max_num_queries(10_000) as queries:
        for name, address in world.addresses():
            if name.startswith("staff:"):
                client.get(address)
                client.post(address)
    assert [q["sql"] for q in queries if q["sql"].startswith(("INSERT", "UPDATE", "DELETE"))] == []


def test_every_route_declares_an_audience():
    assert [name for name, route in routes() if not hasattr(route.callback, "audience")] == []


def test_a_route_without_an_audience_is_closed_even_to_an_administrator(
    supplier, monkeypatch, request
):
    request.addfinalizer(clear_url_caches)  # Or later tests would find "home" at this address.
    forgotten = path("vergessen/", lambda request: HttpResponse("secret"))
    monkeypatch.setattr(urls.urlpatterns[0], "pattern", forgotten.pattern)
    monkeypatch.setattr(urls.urlpatterns[0], "callback", forgotten.callback)
    assert client_for("admin").get("/vergessen/").status_code == 403


def test_the_account_pages_want_a_login_and_nobody_can_sign_up(supplier):
    anonymous = client_for()
    guarded = ("email/", "password/change/", "2fa/", "2fa/totp/activate/", "2fa/recovery-codes/")
    assert {outcome(anonymous, "get", f"/konto/{page}") for page in guarded} == {"login"}
    anonymous.post("/konto/signup/", {"email": "x@example.org", "password1": "warm im winter"})
    assert outcome(anonymous, "get", "/profil/") == "login"


def test_the_previous_tenants_pages_show_nothing_of_the_next(kriftel):
    world = World(kriftel)
    client = client_for(world.previous_tenant)
    for address in ("/", "/rechnungen/", "/profil/daten.json"):
        text = client.get(address, follow=True).content.decode()
        assert "V-1" in text or "RE-2026-000001" in text
        assert not any(theirs in text for theirs in ("V-2", world.invoice.number, "18000"))

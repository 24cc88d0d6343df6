"""Invitations, login and its limits."""

import re
from datetime import date, timedelta

import pytest
import time_machine
from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.core import mail
from django.utils import timezone

from common.mail import SEND
from portal.accounts.operations import BadCode, find_invitation, first_admin_path, invite_customer
from portal.models import User
from tests.factories import contract_on, work_off
from tests.pages import client_for, customer_of, open_page

ACCOUNT = {"email": "erika@example.org", "password": "warm im winter"}


@pytest.fixture
def contract(kriftel):
    return contract_on(kriftel, customer={"email": "erika@example.org"})


def mailed_path():
    work_off(SEND)
    return re.search(r"https?://[^/]+(/\S+)", mail.outbox[-1].body)[1]


def code_for(contract, today=None):
    today = today or timezone.localdate()
    return invite_customer(customer=contract.customer, by_mail=False, today=today, actor=None)


def test_a_mailed_invitation_opens_the_contract_once(contract):
    open_page(client_for("clerk"), "staff:contract", contract.pk).save("Invite")
    link = mailed_path()
    assert "Teststraße 1" in open_page(client_for(), link).save(**ACCOUNT).text
    again = open_page(client_for(), link).submit(**ACCOUNT | {"email": "b@example.org"})
    assert "unknown, used or expired" in again.errors


def test_a_code_ends_after_six_weeks_or_with_the_next_code(contract):
    issued = date(2026, 1, 1)
    first, second = code_for(contract, issued), code_for(contract, issued)
    assert find_invitation(second, issued + timedelta(days=42)).customer == contract.customer
    for code, days in ((first, 0), (second, 43)):
        with pytest.raises(BadCode):
            find_invitation(code, issued + timedelta(days=days))


def test_a_weak_password_does_not_use_up_the_code(contract):
    page = open_page(client_for(), "activate")
    page = page.submit(code=code_for(contract), **ACCOUNT | {"password": "kurz"})
    assert "too short" in page.errors
    assert "Teststraße 1" in page.save(**ACCOUNT).text


def test_a_landlord_adds_a_second_customer_number_to_their_login(contract, kriftel):
    other = contract_on(kriftel)
    page = open_page(client_for(customer_of(contract)), "activate").save(code=code_for(other))
    assert "Teststraße 2" in page.text


def test_the_setup_link_makes_one_administrator_and_then_ends(db):
    link = first_admin_path()
    open_page(client_for(), link).save(**ACCOUNT)
    assert User.objects.get().role == "admin"
    again = open_page(client_for(), link).submit(**ACCOUNT | {"email": "b@example.org"})
    assert "unknown, used or expired" in again.errors


def test_an_invited_colleague_gets_the_role_and_loses_access_when_switched_off(supplier):
    admin, colleague = client_for("admin"), client_for()
    open_page(admin, "staff:member_invite").save(email="erika@example.org", role="auditor")
    assert open_page(colleague, mailed_path()).save(**ACCOUNT).path == "/verwaltung/"
    member = User.objects.get(role="auditor")
    open_page(admin, "staff:member", member.pk).save(is_active="")
    assert open_page(colleague, "staff:home").path == "/konto/login/"


def test_an_administrator_cannot_lock_themselves_out(supplier):
    admin = client_for("admin")
    page = open_page(admin, "staff:member", User.objects.get().pk).submit(role="clerk")
    assert "own rights" in page.errors


def test_outside_the_demo_staff_need_a_second_factor(supplier):
    supplier.is_demo = False
    supplier.save()
    clerk = client_for("clerk")
    assert clerk.get("/verwaltung/vertraege/").url == "/konto/2fa/totp/activate/"
    TOTP.activate(User.objects.get(), generate_totp_secret())
    assert clerk.get("/verwaltung/vertraege/").status_code == 200


def test_with_a_second_factor_the_password_alone_opens_nothing(contract):
    user, client = customer_of(contract), client_for()
    TOTP.activate(user, generate_totp_secret())
    open_page(client, "account_login").save(login=user.email, password="warm im winter")
    assert open_page(client, "invoices").path == "/konto/2fa/authenticate/"


@pytest.mark.parametrize(
    ("route", "field", "other"),
    [("account_login", "login", {"password": "falsch"}), ("account_reset_password", "email", {})],
)
def test_a_known_and_an_unknown_address_get_the_same_answer(contract, route, field, other):
    known, unknown = (
        open_page(client_for(), route).submit(**{field: email}, **other)
        for email in (customer_of(contract).email, "niemand@example.org")
    )
    assert (known.path, known.text) == (unknown.path, unknown.text)


def test_after_five_wrong_passwords_even_the_right_one_waits(contract):
    email, page = customer_of(contract).email, open_page(client_for(), "account_login")
    for _ in range(5):
        page = page.submit(login=email, password="falsch")
    assert "Too many failed" in page.submit(login=email, password="warm im winter").errors


@pytest.mark.parametrize(
    ("address", "data", "allowed"),
    [
        ("/zugang/", {"code": "AAAA"} | ACCOUNT, 10),
        ("/konto/password/reset/", {"email": "erika@example.org"}, 5),
    ],
)
def test_codes_and_resets_are_rate_limited(supplier, address, data, allowed):
    limited = [client_for().post(address, data).status_code == 429 for _ in range(allowed + 1)]
    assert limited == [False] * allowed + [True]


def test_a_new_login_address_counts_only_once_it_is_confirmed(contract):
    user, client = customer_of(contract), client_for()
    with time_machine.travel(timezone.now() - timedelta(minutes=10)):
        open_page(client, "account_login").save(login=user.email, password="warm im winter")
    page = open_page(client, "account_email").save(email="neu@example.org")
    page = page.save(password="warm im winter")
    assert "You log in as k-1@example.org" in page.text
    assert "confirm neu@example.org" in page.text
    open_page(client, mailed_path()).save()
    assert User.objects.get().email == "neu@example.org"

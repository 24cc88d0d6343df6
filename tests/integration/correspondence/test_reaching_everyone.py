"""Invitations, letters and notices reach those without e-mail too."""

import re
from datetime import date

import pytest
from django.core import mail
from django.utils import timezone

from billing.correspondence.operations import letters, notices
from billing.correspondence.queries.printing import letters_to_print
from billing.models import Customer, Letter
from common import documents
from common.mail import SEND
from portal.accounts import operations as accounts
from portal.models import User
from tests import bank
from tests import factories as make
from tests.invoices.reading import Pdf
from tests.pages import client_for, customer_of, open_page

pytestmark = pytest.mark.usefixtures("supplier")
PASSWORD = "warm im winter"


def printed():
    make.work_off(accounts.INVITE, notices.CIRCULAR, notices.ANNOUNCE, SEND, letters.RENDER)
    return [" ".join(Pdf(documents.read(one.document)).pages) for one in letters_to_print()]


def activate(code, email="neu@example.org"):
    return open_page(client_for(), "activate").submit(code=code, email=email, password=PASSWORD)


def code_in(text):
    return re.search(r"\w{4}-\w{4}-\w{4}", text)[0]


def access_page():
    return open_page(client_for("clerk"), "staff:access")


def test_one_action_invites_everyone_and_staff_see_who_came():
    make.plain_contract(customer={"email": "a@example.org"})
    make.plain_contract()
    customer_of(make.plain_contract())
    make.plain_contract(end=date(2021, 12, 31))

    assert "By e-mail: 1. For the print file: 1." in access_page().save("Invite everyone").text
    [letter] = printed()

    assert f"{timezone.localdate():%d.%m.%Y}" in letter
    assert Letter.objects.get().content.links[0].url.endswith(f"?code={code_in(letter)}")
    assert activate(code_in(letter)).errors == ""
    assert (
        "Use the portal 2 Invited, but have not come 1 Without a valid code 0" in access_page().text
    )
    assert activate(code_in(mail.outbox[0].body), "a@example.org").errors == ""


def test_a_code_that_went_to_a_wrong_address_ends_when_the_address_is_corrected():
    make.plain_contract(customer={"email": "wrong@example.org"})
    access_page().save("Invite everyone")
    printed()

    Customer.objects.update(email="right@example.org")

    assert "unknown, used or expired" in activate(code_in(mail.outbox[0].body)).errors
    assert "Without a valid code 1" in access_page().text


def test_a_letter_to_a_selection_reaches_each_customer_once_and_stays_text():
    landlord = make.plain_contract(street="Am Bach 1")
    make.plain_contract(street="Am Bach 2", customer=landlord.customer)
    make.plain_contract(street="Am Bach 3", customer={"email": "a@example.org"})
    make.plain_contract()

    page = open_page(client_for("clerk"), "/verwaltung/vertraege/brief/?q=bach")
    assert "Customers who get it: 2. Of these, on paper: 1." in page.text
    page.save(title="Bauarbeiten", text="am <b>3. Mai</b> & danach\r\n\r\nbleibt es kalt.")

    [letter] = printed()
    assert "am <b>3. Mai</b> & danach" in letter
    assert [(m.subject, "<b>3. Mai</b> &" in m.body) for m in mail.outbox] == [
        ("Bauarbeiten", True)
    ]


def test_prices_and_monthly_information_go_on_paper_without_an_address():
    contract = make.plain_contract()
    contract.meters.update(remote=True)
    make.read(contract, "2021-01-31", 1_700, source="remote")

    notices.send_daily_notices(after_id=0, today=date(2021, 2, 2))
    notices.announce_sheet(sheet=contract.tariff.sheets.get())

    monthly, prices = printed()
    assert "1.700 kWh" in monthly
    assert "11,90" in prices


def invite_colleague(email="kollegin@example.org"):
    admin = client_for("admin")
    page = open_page(admin, "staff:member_invite").save(email=email, role="clerk")
    return admin, code_in(page.text)


def test_an_administrator_who_opens_a_colleagues_invitation_keeps_the_role():
    admin, code = invite_colleague()

    assert "in the team already" in open_page(admin, "activate").submit(code=code).errors
    assert User.objects.get().role == "admin"
    assert "only for the address" in activate(code, "fremd@example.org").errors
    assert activate(code, "Kollegin@example.org").errors == ""


def test_a_pending_invitation_is_listed_and_can_be_revoked():
    admin, code = invite_colleague()
    page = open_page(admin, "staff:settings")
    assert "kollegin@example.org invited" in page.text

    page.save("Revoke")

    assert "unknown, used or expired" in activate(code, "kollegin@example.org").errors


def test_a_change_of_password_login_contact_or_bank_tells_the_old_address():
    contract = make.plain_contract(customer={"email": "alt@example.org"})
    login, client = customer_of(contract).email, client_for()
    client.post("/konto/login/", {"login": login, "password": PASSWORD})

    def told():
        mail.outbox.clear()
        make.work_off(SEND)
        return {one.to[0]: one for one in mail.outbox}

    new = {"oldpassword": PASSWORD, "password1": "kalt im sommer", "password2": "kalt im sommer"}
    client.post("/konto/password/change/", new)
    assert "Passwort" in told()[login].subject
    open_page(client, "contact", contract.customer_id).save(email="dieb@example.org")
    assert list(told()) == ["alt@example.org"]
    open_page(client, "mandate", contract.pk).save(iban=bank.iban(1), agreed="on")
    assert "Lastschriftmandat" in told()[login].subject
    open_page(client, "account_email").save(email="dieb@example.org")
    client.post(re.search(r"/konto/confirm-email/\S+", told()["dieb@example.org"].body)[0])
    assert "Anmeldung" in told()[login].subject

"""What daily values are good for: warnings, and the network's year."""

from datetime import date
from decimal import Decimal

import pytest

from billing.correspondence.operations.notices import send_daily_notices
from billing.models import WaitingValue
from common.models import Mail
from tariffs.models import Network
from tests import factories as make
from tests.meters import daily, deliver, value
from tests.pages import client_for, open_page

pytestmark = pytest.mark.usefixtures("supplier")


def mails(kind):
    for _turn in range(2):
        send_daily_notices(after_id=0, today=date(2021, 3, 11))
    return [" ".join(mail.body.split()) for mail in Mail.objects.filter(key__startswith=kind)]


@pytest.mark.parametrize(
    ("asks", "per_day", "count"), [(True, 90, 1), (True, 45, 0), (False, 90, 0)]
)
def test_a_jump_is_told_once_to_those_who_ask(asks, per_day, count):
    make.plain_contract(customer={"email": "erika@example.org", "warn_of_jump": asks})
    week = (value(date(2021, 3, 3 + n), 62 * 30 + n * per_day) for n in range(1, 8))
    deliver(*daily("2021-01-01", "2021-03-03"), *week)
    assert ["630 kWh" in body for body in mails("jump")] == [True] * count


@pytest.mark.parametrize(("cents", "count"), [(1000, 1), (20_000, 0)])
def test_a_shortfall_is_told_once(cents, count):
    customer = {"email": "erika@example.org", "warn_of_shortfall": True}
    make.plain_contract(customer=customer, instalment_cents=cents, today="2021-01-01")
    deliver(*daily("2021-01-01", "2021-03-10"))
    assert len(mails("shortfall")) == count


@pytest.mark.parametrize(("minus", "is_worked_out"), [("2021-02-27", False), ("2021-02-28", True)])
def test_the_monthly_mail_says_when_its_figure_is_not_measured(minus, is_worked_out):
    make.plain_contract(customer={"email": "erika@example.org"})
    deliver(*(one for one in daily("2021-01-01", "2021-03-10") if str(one.day) != minus))
    [body] = mails("monthly")
    assert ("errechnet" in body, "840 kWh" in body or is_worked_out) == (is_worked_out, True)


def test_the_networks_year_gives_its_losses_and_the_houses_by_return_temperature():
    for number, back in (("1", 42), ("2", 61)):
        contract = make.plain_contract()
        temperatures = {"flow_c": Decimal(75), "return_c": Decimal(back)}
        deliver(*daily("2021-01-01", "2021-12-31", meter=number, **temperatures))
    make.bill("2021-12-31", contract=contract)
    deliver(value("2020-12-31", 1000, meter="HW-1"), value("2021-12-31", 28_375, meter="HW-1"))
    network, clerk = Network.objects.get(), client_for("clerk")

    open_page(clerk, "staff:network", network.pk).save(feed_meters="HW-1")

    page = open_page(clerk, "staff:network_balance", network.pk, 2021)
    assert "Delivered, kWh 21,900 Lost, kWh 5,475 Lost, percent 20.0" in page.text
    assert page.text.index("61.0") < page.text.index("42.0")
    page.save("State these losses")
    assert network.years.get().network_loss_mwh == Decimal("5.5")
    open_page(clerk, "staff:network", network.pk).save(feed_meters="")
    assert WaitingValue.objects.count() == 2

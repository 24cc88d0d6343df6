from datetime import date
from decimal import Decimal

import pytest

from billing.correspondence.operations import notices
from billing.tasks import start_daily_notices
from common.models import Mail
from tariffs.operations.sheets import draft_sheet, publish_sheet, save_draft
from tests import factories as make

pytestmark = pytest.mark.usefixtures("supplier")


def reachable(name="kundin", *, remote=False, **options):
    contract = make.plain_contract(customer={"email": f"{name}@example.org"}, **options)
    contract.meters.update(remote=remote)
    return contract


def mails_on(day):
    """The mails that one more day's job adds."""
    known = list(Mail.objects.values_list("pk", flat=True))
    notices.send_daily_notices(after_id=0, today=make.day(day))
    return list(Mail.objects.exclude(pk__in=known).order_by("pk"))


def test_a_missing_reading_is_asked_for_at_the_years_end_and_once_more_two_weeks_later():
    reachable()
    days = ("2021-12-30", "2021-12-31", "2022-01-01", "2022-01-13", "2022-01-14", "2022-02-20")

    assert [len(mails_on(day)) for day in days] == [0, 1, 0, 0, 1, 0]
    assert all("31.12.2021" in mail.body for mail in Mail.objects.all())


def test_nobody_is_reminded_who_has_read_or_need_not_read_or_has_no_address():
    make.read(reachable("punctual"), "2021-12-31", 10_000)
    make.read(reachable("early"), "2021-12-20", 9_500)
    reachable("remote", remote=True)
    make.plain_contract()

    assert mails_on("2022-01-02") == []


def test_a_tenant_who_moved_out_is_asked_for_the_handover_reading():
    make.move_out(reachable(), "2021-03-31")

    [mail] = mails_on("2021-04-01")

    assert "31.03.2021" in mail.body


def test_a_remote_meters_customer_hears_once_a_month_as_soon_as_the_month_is_read():
    contract = reachable(remote=True)
    make.read(contract, "2021-01-31", 1_700, source="remote")
    make.read(reachable("by-hand"), "2021-02-28", 3_000)
    assert mails_on("2021-03-01") == []
    make.read(contract, "2021-02-28", 3_200, source="remote")

    [mail] = mails_on("2021-03-02")

    assert (mail.to, mail.subject) == ("kundin@example.org", "Ihr Wärmeverbrauch im Februar 2021")
    assert "1.500 kWh" in mail.body
    assert "davor waren es 1.700 kWh" in mail.body
    assert mails_on("2021-03-03") == []


def test_one_bad_contract_does_not_keep_the_mail_from_the_others(monkeypatch):
    broken, _sound = reachable("broken"), reachable("sound")
    meters_to_read = notices.meters_to_read

    def failing(facts, today):
        if facts.contract == broken:
            raise ZeroDivisionError
        return meters_to_read(facts, today)

    monkeypatch.setattr(notices, "meters_to_read", failing)

    assert [mail.to for mail in mails_on("2022-01-02")] == ["sound@example.org"]


def test_the_daily_job_reaches_every_contract_chunk_by_chunk(monkeypatch):
    monkeypatch.setattr(notices, "CHUNK", 2)
    monkeypatch.setattr("django.utils.timezone.localdate", lambda: date(2022, 1, 2))
    for name in "abcde":
        reachable(name)

    start_daily_notices()
    make.work_off(notices.DAILY)

    assert sorted(mail.to[0] for mail in Mail.objects.all()) == list("abcde")


def test_new_prices_are_announced_once_to_each_customer_who_will_pay_them(monkeypatch):
    monkeypatch.setattr(notices, "CHUNK", 1)
    landlord = reachable("landlord")
    make.plain_contract(customer=landlord.customer)
    reachable("tenant")
    reachable("gone", end=date(2021, 12, 31))
    reachable("elsewhere", tariff=make.plain_tariff("other"))
    sheet = draft_sheet(tariff=landlord.tariff, start=date(2022, 1, 1), actor=None)
    prices = {"prices": {"energy": (Decimal(11),)}}
    save_draft(sheet=sheet, content=sheet.content.model_copy(update=prices))

    publish_sheet(sheet=sheet, actor=None)
    make.work_off(notices.ANNOUNCE)

    mails = Mail.objects.order_by("to")
    assert [mail.to for mail in mails] == ["landlord@example.org", "tenant@example.org"]
    assert "13,09" in mails[0].body

"""The weather service's files, and the comparison that they adjust."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from billing.documents.invoice import invoice_html
from common.core.errors import Refusal
from common.core.periods import Period
from common.models import Job
from tariffs.models import DegreeDays, Network
from tariffs.operations.weather import fetch_weather, import_weather
from tariffs.queries import weather_of
from tariffs.tasks import start_weather
from tests import factories as make
from tests.installation import ROOT
from tests.loopback import service
from tests.meters import daily, deliver
from tests.pages import client_for, customer_of, open_page

pytestmark = pytest.mark.usefixtures("supplier")
SHARED = ROOT.parent / "shared" / "weather"
HEAD = "#Gradtage\n#ID;Breite;Laenge;Station;Monat;Tage;Monatsgradtage;Heiztage;Mittelwert\n"
FACTORS = "DatAnf;DatEnd;PLZ;KF\n{0}0101;{0}1231;1234;{1}\n{0}0101;{0}1231;99999;1.30\n"


def month_file(year, month, days, mean="300.0"):
    return f"{HEAD}00007;52.38;13.06;  MUSTERSTADT;{year}{month:02};31;{days};31;{mean}\n".encode()


def two_years():
    """300 degree days are usual in each month. 2021 had 375, and 2022 had 250."""
    contract = make.plain_contract()
    for year, days in ((2021, "375.0"), (2022, "250.0")):
        for month in range(1, 13):
            import_weather(content=month_file(year, month, days), name="gradtage.csv")
    Network.objects.update(station=7)
    deliver(*daily("2021-01-01", "2022-12-31"))
    return contract


@pytest.mark.skipif(not SHARED.exists(), reason="The DWD's files are not part of the project.")
@pytest.mark.parametrize(
    ("station", "total"), [(3987, "3190.3"), (433, "3039.1"), (5792, "8465.5")]
)
def test_the_real_files_add_up_to_the_known_sums(station, total):
    for path in SHARED.glob("*.csv"):
        import_weather(content=path.read_bytes(), name=path.name)
    weather = weather_of(Network.objects.create(name="Netz", station_id=station).pk)
    assert weather.degree_days(Period(date(2019, 1, 1), date(2019, 12, 31))) == Decimal(total)


@pytest.mark.parametrize("end", ["2022-12-31", "2022-03-15"])
def test_a_bill_is_adjusted_for_its_own_period_and_names_the_source(end):
    contract = two_years()
    if end != "2022-12-31":
        make.move_out(contract, end, confirmed=True)
    content = make.bill("2022-12-31", today=date(2023, 1, 5))[-1].content
    found = content.information
    assert (found.current.climate_factor, found.previous.climate_factor) == (
        Decimal("1.2"),
        Decimal("0.8"),
    )
    assert "Deutscher Wetterdienst, Gradtage der Station Musterstadt" in invoice_html(content)


def test_factors_of_different_sources_are_never_compared():
    two_years()
    DegreeDays.objects.filter(month="2021-05-01").delete()
    Network.objects.update(postcode="01234")
    for year, factor in ((2021, "0.97"), (2022, "1.14")):
        import_weather(content=FACTORS.format(year, factor).encode(), name="KF.csv")
    found = make.bill("2022-12-31")[-1].content.information
    assert (found.current.climate_factor, found.previous.climate_factor) == (
        Decimal("1.14"),
        Decimal("0.97"),
    )


def test_a_customer_sees_days_months_and_years_against_last_year_and_the_weather():
    contract = two_years()
    contract.meters.get().readings.filter(day="2022-12-10").delete()
    page = open_page(client_for(customer_of(contract)), "consumption", contract.pk)
    assert all(words in page.text for words in ("10,950 kWh", "as much as", "33 % less heating"))
    assert "December 930 930 250 375" in page.text
    days = page.follow("Days")
    assert (days.text.count("≈ 30"), "≈ 30" in days.follow("Earlier").text) == (2, False)
    assert "2021 10,950" in page.follow("Years").text


def test_staff_upload_several_files_or_none_of_them():
    def upload(*contents):
        files = [SimpleUploadedFile(f"{n}.csv", content) for n, content in enumerate(contents)]
        return open_page(client_for("clerk"), "staff:weather").submit(chosen=files)

    good = month_file(2021, 1, "0.0", mean="-999.9")
    assert "1.csv, row 3" in upload(good, good[:-20]).errors
    assert not DegreeDays.objects.exists()
    upload(good, month_file(2021, 2, "-999.9") + good)
    assert list(DegreeDays.objects.values_list("value", "mean")) == [(0, None)]


@pytest.mark.slow
def test_fetching_tries_both_folders_and_asks_only_for_what_is_missing(settings):
    Network.objects.create(name="Netz", postcode="01234")
    files = {
        "recent/gradtage_202212.csv": month_file(2022, 12, "500.0"),
        "historical/gradtage_202101.csv": month_file(2021, 1, "600.0"),
        "recent/KF_20210101_20211231.csv": FACTORS.format(2021, "0.97").encode(),
    }

    def answer(path, *_more):
        return next(((200, body) for end, body in files.items() if path.endswith(end)), (404, b""))

    with service(answer) as settings.DWD_URL:
        assert [fetch_weather(today=date(2023, 1, 5)) for _turn in range(2)] == [3, 0]
    with pytest.raises(Refusal, match="does not answer"):
        fetch_weather(today=date(2023, 1, 5))


def test_nothing_is_fetched_until_the_operator_turns_it_on(settings):
    start_weather()
    assert not Job.objects.exists()
    settings.FETCH_WEATHER = True
    start_weather()
    start_weather()
    assert Job.objects.count() == 1

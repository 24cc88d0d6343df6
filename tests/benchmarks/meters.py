"""Five years of daily values against yearly readings, and the speed at which values come in."""

import json
import time
from collections import defaultdict
from contextlib import ExitStack
from datetime import date, timedelta
from http.client import HTTPConnection
from itertools import pairwise
from pathlib import Path
from statistics import median, quantiles

from django.db import connection
from django.utils import timezone

from billing.models import Contract, Reading
from portal.accounts.operations import create_api_token
from tests import factories as make
from tests.benchmarks import probes
from tests.benchmarks.data import YEAR
from tests.benchmarks.pages import fetch
from tests.benchmarks.stage import Figure

METERS, GATEWAY, ROUNDS, REQUESTS = 200, 1000, 60, 60
OPENED = date(YEAR - 4, 12, 31)


def open_contracts(count):
    tariff = make.plain_tariff(sheets=[{"start": OPENED, "prices": {"energy": 10, "capacity": 36}}])
    for _count in range(count):
        make.plain_contract(OPENED + timedelta(1), tariff=tariff)
    return create_api_token(name="Messung", actor=None)


def bill_earlier_years():
    make.bill(date(YEAR - 1, 12, 31), today=timezone.localdate())
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM support_job")
    probes.gather_statistics()


def preview_ms():
    run = probes.start_run(in_background=False)
    seconds = probes.timed(lambda: probes.preview(run))
    assert run.drafts.filter(state="ready").count() == Contract.objects.count()
    return 1000 * seconds / Contract.objects.count()


def bytes_per_value():
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SELECT pg_total_relation_size('billing_reading')")
        else:
            cursor.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")
        return cursor.fetchone()[0] / Reading.objects.count()


def _export(site, days, meters):
    lines = (
        f"{n:08};{day:%d.%m.%Y} 23:55;{(day - OPENED).days * 40};kWh;{n},5;75,2;44,8"
        for day in days
        for n in range(1, meters + 1)
    )
    path = Path(site.directory, "werte.csv")
    path.write_text(
        "\n".join(["Zähler;Zeitpunkt;Energie;Einheit;Volumen;Vorlauf;Rücklauf", *lines])
    )
    cost = site.probe("import_cost", "readings", str(path))
    return len(days) * meters / cost["seconds"], cost["mb"]


def _days(first, last):
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def _post(site, token, values):
    items = [
        {"meter": f"{n:08}", "date": str(d), "value": (d - OPENED).days * 40} for n, d in values
    ]
    server, started = HTTPConnection("127.0.0.1", site.port, timeout=60), time.perf_counter()
    server.request(
        "POST",
        "/api/readings",
        json.dumps({"readings": items}),
        {"Authorization": f"Bearer {token}"},
    )
    results = json.load(server.getresponse())["results"]
    assert {result["status"] for result in results} == {"created"}
    return len(values) / (time.perf_counter() - started)


def meters(stage, options):
    last = date.today() - timedelta(10)  # noqa: DTZ011
    with stage(0) as daily, stage(0) as yearly:
        for site in (daily, yearly):
            site.probe("open_contracts", METERS, module="meters")
        _export(yearly, [*(date(year, 12, 31) for year in range(YEAR - 3, YEAR + 1)), last], METERS)
        days = _days(OPENED + timedelta(1), last)
        for name, part in (
            ("first", days[:365]),
            ("next three", days[365:-365]),
            ("fifth", days[-365:]),
        ):
            speed, megabytes = _export(daily, part, METERS)
            yield Figure(
                f"Import, {name} year: values a second", speed, "≥ 5,000", f"{megabytes:.0f} MB"
            )
        yield Figure(
            "Bytes for each value", daily.probe("bytes_per_value", module="meters"), "–", ""
        )
        yield from _against_yearly(daily, yearly)
    yield from _gateway(stage, last)


def _against_yearly(daily, yearly):
    ms, logins = defaultdict(list), {}
    for site in (daily, yearly):
        site.probe("bill_earlier_years", module="meters")
    for site in (daily, yearly) * 15:
        ms["Preview", site].append(site.probe("preview_ms", module="meters"))
    for site in (daily, yearly):
        logins[site] = site.probe("sessions", 10, False)
        site.serve()
    for turn in range(ROUNDS):
        for site, login in logins.items():
            customer = login["customers"][turn % 10]
            own = customer["session"], f"/vertrag/{customer['contract']}/"
            for name, (session, path) in {
                "Customer home": own,
                "Reading form": (own[0], f"{own[1]}zaehlerstand/"),
                "Consumption page": (own[0], f"{own[1]}verbrauch/"),
                "Staff contract page": (
                    login["clerk"],
                    f"/verwaltung/vertraege/{customer['contract']}/",
                ),
            }.items():
                status, seconds = fetch(site, session, path)
                assert status == 200, (name, status)
                ms[name, site] += [1000 * seconds] * (turn >= 10)
    for name in dict.fromkeys(name for name, _site in ms):
        above, below = median(ms[name, daily]), median(ms[name, yearly])
        yield Figure(
            f"{name}, daily against yearly",
            above / below,
            "≤ 1.5",
            f"{above:.1f} against {below:.1f} ms",
        )


def _gateway(stage, last):
    """The same meters when new, after a year and after five, measured in turns."""
    everyone, days = range(1, GATEWAY + 1), _days(OPENED + timedelta(1), last)
    with ExitStack() as stack:
        sites = {0: (site := stack.enter_context(stage(0)))}
        token = site.probe("open_contracts", GATEWAY, module="meters")
        for known, age in pairwise((0, 365, len(days) - REQUESTS)):
            sites[age] = site = stack.enter_context(stage(0, copy_of=site))
            for start in range(known, age, 365):
                _export(site, days[start : min(start + 365, age)], GATEWAY)
        speeds = defaultdict(list)
        for site in sites.values():
            site.serve()
        for turn in range(REQUESTS):
            for age, site in sites.items():
                speeds[age].append(_post(site, token, [(n, days[age + turn]) for n in everyone]))
        for age, found in speeds.items():
            name = f"API, a day of 1,000 meters after {age} days: values a second"
            quartiles = "quartiles {:.0f} and {:.0f}".format(*quantiles(found)[::2])
            yield Figure(name, median(found), "≥ 5,000", quartiles)
        series = ([(n, day) for day in days[REQUESTS:][:1000]] for n in everyone[:9])
        speed = median(_post(sites[0], token, values) for values in series)
        yield Figure("API, 1,000 days of a meter: values a second", speed, "≥ 5,000", "")

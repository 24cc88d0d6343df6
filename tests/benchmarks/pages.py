"""Pages, fetched over HTTP from installations that are served on loopback."""

import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from http.client import HTTPConnection
from statistics import median, quantiles
from urllib.parse import urlencode

from tests.benchmarks.data import END, name_of
from tests.benchmarks.stage import Figure
from tests.installation import wait_until

CUSTOMERS = 50
ROUNDS = 6
LOAD_SECONDS = 60
MOST_READINGS = 20
CSRF_TOKEN = "a" * 32
SUMMARIES = "support_job WHERE task = 'portal.summarise'"


def fetch(site, session, path, form=None):
    """Returns the status and the seconds taken."""
    headers = {"Cookie": f"sessionid={session}; csrftoken={CSRF_TOKEN}", "X-CSRFToken": CSRF_TOKEN}
    headers["Content-Type"] = "application/x-www-form-urlencoded"
    connection, started = HTTPConnection("127.0.0.1", site.port, timeout=60), time.perf_counter()
    try:
        connection.request("POST" if form else "GET", path, form and urlencode(form), headers)
        (response := connection.getresponse()).read()
    except OSError:
        return None, time.perf_counter() - started
    finally:
        connection.close()
    return response.status, time.perf_counter() - started


def _requests(logins, position):
    customer = logins["customers"][position]
    home = f"/vertrag/{customer['contract']}/"
    search = "/verwaltung/vertraege/?" + urlencode({"q": name_of(position + 1)})
    return {
        "Empty page": (customer["session"], "/leer/"),
        "Customer home": (customer["session"], home),
        "Reading form": (customer["session"], f"{home}zaehlerstand/"),
        "Staff search": (logins["clerk"], search),
    }


def pages(stage, options):
    seconds = defaultdict(list)
    with stage(100) as small, stage(options.contracts) as large:
        logins = {site: site.probe("sessions", CUSTOMERS) for site in (small, large)}
        for site in logins:
            site.serve()
        for turn in range(ROUNDS * CUSTOMERS):
            for site in logins:
                for name, request in _requests(logins[site], turn % CUSTOMERS).items():
                    status, taken = fetch(site, *request)
                    assert status == 200, (name, status)
                    seconds[name, site] += [taken] if turn >= CUSTOMERS else []
        for site in logins:
            fetch(site, logins[site]["clerk"], "/verwaltung/")
            wait_until(lambda site=site: not site.count(SUMMARIES), 900)
        for site in [*logins] * 15:
            seconds["Staff home", site] += [fetch(site, logins[site]["clerk"], "/verwaltung/")[1]]
    ms = {key: median(values) * 1000 for key, values in seconds.items()}

    def ratio(name, above, below, target):
        basis = f"{ms[above]:.1f} against {ms[below]:.1f} ms"
        return Figure(name, ms[above] / ms[below], target, basis)

    for name in ("Customer home", "Reading form", "Staff search", "Staff home"):
        title = f"{name} at {options.contracts:,} contracts against 100"
        yield ratio(title, (name, large), (name, small), "≤ 1.3")
    home, empty = ("Customer home", large), ("Empty page", large)
    yield ratio("Customer home against an empty page", home, empty, "≤ 5")


def _visit(site, customer, deadline):
    """Without a pause: the home page, the form, and the next day's reading."""
    home, answers = f"/vertrag/{customer['contract']}/", []
    for day in range(1, MOST_READINGS + 1):
        if time.monotonic() > deadline:
            break
        reading = {"day": END + timedelta(days=day), "value": customer["value"] + 50 * day}
        for path, form in ((home, None), (f"{home}zaehlerstand/", None), (None, reading)):
            status, taken = fetch(site, customer["session"], path or f"{home}zaehlerstand/", form)
            answers.append((status, 302 if form else 200, taken))
    return answers


def load(stage, options):
    with stage(1000) as site:
        customers = site.probe("sessions", CUSTOMERS)["customers"]
        site.serve()
        approved = site.probe("start_and_approve")
        deadline = time.monotonic() + LOAD_SECONDS
        with ThreadPoolExecutor(CUSTOMERS) as pool:
            visits = pool.map(lambda customer: _visit(site, customer, deadline), customers)
            answers = [answer for visit in visits for answer in visit]
        stored = site.count("billing_reading WHERE source = 'customer'")
        assert site.count("billing_invoicefile") < approved, "The run ended too early."
    sent = sum(expected == 302 for _status, expected, _taken in answers)
    steps = quantiles((taken for *_statuses, taken in answers), n=20)
    basis = f"{len(answers)} requests; median {steps[9]:.1f} s, 95 % within {steps[18]:.1f} s"
    errors = sum(status != expected for status, expected, _taken in answers)
    yield Figure(f"Errors of {CUSTOMERS} customers during a run", errors, "0", basis)
    yield Figure("Readings lost", sent - stored, "0", f"{sent} sent")

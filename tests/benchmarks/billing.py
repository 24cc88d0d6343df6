"""Rendering, runs and imports."""

from statistics import mean, median

from tests.benchmarks.probes import WARM_UP
from tests.benchmarks.stage import LARGE, SIZES, Figure

INVOICES_EACH = 30


def rendering(stage, options):
    with stage(1000) as filled:
        preview = filled.probe("preview_cost")
        found = filled.probe("rendering", str(options.baseline or ""))
    page, plain, invoice = (found[f"{k}_seconds"] for k in ("page", "baseline_page", "invoice"))
    if options.baseline:
        basis = f"{page * 1000:.0f} ms against {plain * 1000:.0f} ms"
        yield Figure("CPU per page against the baseline", page / plain, "≤ 0.75", basis)
    basis = (
        f"{preview['seconds']:.1f} ms against {invoice * 1000:.0f} ms ({found['pages']:g} pages); "
        f"{preview['queries']} queries for 1,000 contracts"
    )
    yield Figure("Preview against the PDF", preview["seconds"] / 1000 / invoice, "≤ 0.02", basis)


def run(stage, options):
    """Short rounds in turns, as a shared machine's speed drifts from minute to minute."""
    rounds = []
    for _round in range(options.rounds):
        rates = {}
        for processes in (1, 2):
            with stage(WARM_UP + INVOICES_EACH * processes) as filled:
                found = filled.probe("whole_run", processes)
            rates |= {(kind, processes): rate for kind, rate in found.items()}
        rounds.append(rates)

    def ratio(name, above, below, target):
        ratios = [rates[above] / rates[below] for rates in rounds]
        top, bottom = (median(rates[key] for rates in rounds) for key in (above, below))
        basis = (
            f"{top:.2f} against {bottom:.2f} a second; rounds {min(ratios):.2f}–{max(ratios):.2f}"
        )
        return Figure(name, median(ratios), target, basis)

    for count in (1, 2):
        name = f"Whole run against rendering alone, {count} at a time"
        yield ratio(name, ("run", count), ("render", count), "≥ 0.85")
    yield ratio("Two worker processes against one", ("run", 2), ("run", 1), "≥ 1.7")


def scaling(stage, options):
    costs = []
    for contracts in SIZES:
        with stage(0) as empty:
            costs.append(empty.fill(contracts) | {"preview": empty.probe("preview_cost")})
    for work in costs[0]:
        for key, label, unit, target in (
            ("seconds", "time", "s", "≤ 10.5"),
            ("mb", "memory", "MB", "≤ 1.5"),
        ):
            values = [cost[work][key] for cost in costs]
            large, small = values.pop(SIZES.index(LARGE)), mean(values)
            basis = f"{large:.1f} against {small:.1f} {unit}"
            yield Figure(f"Ten times the contracts, {work}: {label}", large / small, target, basis)


def queue(stage, options):
    with stage(1020) as filled:
        found = filled.probe("long_queue", 1000)
    basis = f"{found['busy']:.1f} against {found['idle']:.1f} s, {found['waiting']} waiting"
    yield Figure("Reissue with a full queue", found["busy"] / found["idle"], "≤ 3", basis)
    late, early = found["late_mb"], found["early_mb"]
    basis = f"{late:.0f} against {early:.0f} MB"
    yield Figure("Worker memory after 1,000 PDFs against 50", late / early, "≤ 1.1", basis)


def profile(stage, options):
    for subject, probe, count in (
        ("Invoice", "of_an_invoice", 60),
        ("Home page", "of_the_home_page", 200),
    ):
        with stage(61) as filled:
            for step, milliseconds in filled.probe(probe, count, module="steps").items():
                yield Figure(f"{subject}: {step}", milliseconds, "–", "ms")

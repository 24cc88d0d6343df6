"""A month at the bank through the commands, in processes of their own."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from django.utils import timezone

from common.core.periods import add_months
from tests import bank
from tests.operating import CONTRACT_COLUMNS


@pytest.mark.slow
def test_mandates_a_run_a_statement_and_the_books(installation, tmp_path):
    today = timezone.localdate()
    start, day = today + timedelta(1), add_months(today, 1)
    files = {name: tmp_path / name for name in ("v.csv", "m.csv", "a.xml", "s.xml", "EXTF.csv")}
    row = f"V-1;K-1;Erika;;Weg 1;01234;Ort;sonnenhang;{start};10;H1;kWh;0;135"
    files["v.csv"].write_text(f"{CONTRACT_COLUMNS}\n{row}")
    files["m.csv"].write_text(
        f"Vertragsnummer;Kontoinhaber;IBAN;Mandatsreferenz;Mandatsdatum\nV-1;Erika;{bank.iban(1)};M1;{today}"
    )
    installation.run("import_contracts", files["v.csv"])
    assert installation.json("import_mandates", files["m.csv"])["created"] == "1"
    nowhere = installation.run("collect", "--date", day, "--out", tmp_path / "x" / "a", check=False)
    assert (nowhere.returncode, "Traceback" in nowhere.stderr) == (1, False)

    with ThreadPoolExecutor() as pool:
        arguments = ("collect", "--date", day, "--out", files["a.xml"])
        runs = list(pool.map(lambda _turn: installation.json(*arguments), range(2)))

    assert sorted((run["count"], run["sum"]) for run in runs) == [("0", "0.00"), ("1", "135.00")]
    [debit] = bank.execute(files["a.xml"].read_bytes())
    files["s.xml"].write_bytes(bank.camt([debit]))
    outcomes = [installation.json("import_statement", files["s.xml"]) for _turn in range(2)]
    assert [(one["sum"], one["matched"], one["unchanged"]) for one in outcomes] == [
        ("135.00", "1", "0"),
        ("135.00", "0", "1"),
    ]
    assert installation.json("account", "V-1")["balance"] == "0.00"
    assert installation.json("dun")["reminders"] == []
    assert installation.json("refund", "--out", tmp_path / "r.xml")["count"] == "0"
    assert not (tmp_path / "r.xml").exists()
    days = ("--from", debit.day, "--to", debit.day)
    assert installation.json("export_datev", *days, "--out", files["EXTF.csv"]) == {"rows": "1"}

"""Whatever is done to a file, each of our readers gives a result or a refusal that says why."""

import io
import os
from datetime import UTC, date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from billing.engine.cases import calculate_case
from billing.formats import datev, pain
from billing.formats.datev_reader import read_batch
from billing.formats.pain_reader import read_orders
from billing.formats.statements import read_statements
from billing.imports.contracts import ContractImporter
from billing.imports.mandates import MandateImporter
from billing.imports.payments import PaymentImporter
from billing.imports.readings import ReadingImporter
from common.core.errors import Refusal
from common.core.periods import Period
from common.core.tables import open_table
from common.operations import logo_as_png
from common.photos import as_jpeg
from tariffs.engine.index_files import read_index_file
from tariffs.engine.library import load_tariff
from tariffs.engine.weather import read_weather
from tests import bank
from tests import factories as make
from tests.installation import ROOT
from tests.integration.metering import test_weather
from tests.operating import SAMPLES
from tests.unit import test_index_files, test_meter_formats, test_statements
from tests.unit.workbooks import archive, workbook

EXAMPLES = int(os.environ.get("FILES", "100"))
PIECES = [b";", b'"', b"\n", b"-", b",", b".", b"0", b"9" * 30, b"1e999", b"NaN", b"\x00", b"\xff"]
PIECES += [b": ", b"[", b"&a ", b"*a", b"<", b"31.02.", b"0000", b"9999", "²".encode()]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 10**4), st.integers(0, 12), st.sampled_from(PIECES) | st.binary(max_size=4)
    ),
    min_size=1,
    max_size=3,
)
MANDATE = "Vertragsnummer;Kontoinhaber;IBAN;Mandatsreferenz;Mandatsdatum\n"
MANDATE += f"V-9001;Erika;{bank.iban(1)};M1;02.01.2021"


def picture(kind):
    Image.new("RGB", (9, 7), "red").save(content := io.BytesIO(), kind)
    return content.getvalue()


def lines(kind):
    return "\n".join(SAMPLES[kind])


def as_table(read):
    return lambda path: read(open_table(path.read_bytes(), "x"))


def imported(importer):
    return as_table(lambda t: importer(today=date(2022, 2, 1), actor=None).run(t, dry_run=True))


DAY, NOW, FILE_ID = date(2022, 1, 5), datetime(2022, 1, 5, tzinfo=UTC), "UE2201050123ABCD"
REFUNDS = pain.write_transfers(
    pain.Sender(FILE_ID, NOW, DAY, "Werk", bank.OWN),
    [pain.Order(f"{FILE_ID}-1", 1250, "Erika", bank.iban(1), "Guthaben")],
)
BOOKINGS = datev.write_batch(
    datev.Client(1001, 1, "01-01", 4, "03"),
    Period(DAY, DAY),
    [datev.Row(DAY, 1250, 1200, 10000, "V-1", "Zahlung V-1 Müller")],
    NOW,
)
READERS = {
    "bank file": (lambda path: read_orders(path.read_bytes()), [REFUNDS]),
    "datev": (lambda path: read_batch(path.read_bytes()), [BOOKINGS]),
    "table": (
        as_table(lambda table: list(table.rows())),
        [workbook([["a", 1.5]]), archive({"a.csv": "a;b"}), "a;b\n1;2".encode("utf-16")],
    ),
    "contracts": (imported(ContractImporter), [lines("contracts").replace("900", "800")]),
    "readings": (imported(ReadingImporter), [lines("readings"), *test_meter_formats.SEEDS]),
    "payments": (imported(PaymentImporter), [lines("payments")]),
    "mandates": (imported(MandateImporter), [MANDATE]),
    "statement": (
        lambda path: read_statements(path.read_bytes(), "x"),
        [write(test_statements.MOVEMENTS) for write in bank.FORMATS],
    ),
    "index": (
        as_table(read_index_file),
        [*(getattr(test_index_files, n) for n in ("DOWN", "ACROSS", "FLAT")), "2024-01;102,0"],
    ),
    "weather": (
        as_table(read_weather),
        [test_weather.month_file(2021, 1, "500.0"), test_weather.FACTORS.format(2021, "1.05")],
    ),
    "tariff": (
        lambda path: load_tariff(str(path)),
        [path.read_bytes() for path in sorted((ROOT / "tariffs" / "examples").glob("k*.yaml"))],
    ),
    "case": (calculate_case, [(ROOT / "tests" / "cases" / "kriftel-2021.yaml").read_bytes()]),
    "photo": (lambda path: as_jpeg(path.read_bytes()), [picture("JPEG"), picture("PNG")]),
    "logo": (lambda path: logo_as_png(path.read_bytes()), [picture("JPEG"), picture("PNG")]),
}


@pytest.mark.parametrize("name", READERS)
def test_any_bytes_give_a_result_or_a_refusal(name, kriftel, tmp_path):
    (read, samples), path = READERS[name], tmp_path / "file.yaml"
    contracts = open_table(lines("contracts").encode(), "x")
    ContractImporter(today=make.LATER, actor=None).run(contracts, dry_run=False)

    @settings(max_examples=EXAMPLES)
    @given(st.sampled_from(samples) | st.binary(max_size=60), EDITS)
    def survives(sample, edits):
        content = sample if isinstance(sample, bytes) else sample.encode()
        for position, cut, inserted in edits:
            start = position * 7919 % (len(content) + 1)
            content = content[:start] + inserted + content[start + cut :]
        path.write_bytes(content)
        try:
            outcome = [read(path)]
        except Refusal as refusal:
            outcome = refusal.reasons
        assert outcome
        assert "" not in outcome

    survives()

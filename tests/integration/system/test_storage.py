"""A bucket takes the place of the documents directory through the environment alone."""

import stat
from pathlib import Path

import pytest

from common import documents
from tests.faults.servers import Bucket
from tests.operating import BILL_2021, import_files, text_of


def test_a_stored_document_is_for_the_portals_user_alone():
    path = Path(documents.location(documents.write(b"%PDF", documents.PDF)))
    assert [stat.S_IMODE(found.stat().st_mode) for found in (path, path.parent)] == [0o600, 0o700]


@pytest.mark.slow
def test_invoices_go_to_a_bucket_once_it_stops_refusing_and_verify_reads_them_there(installation):
    import_files(installation)
    with Bucket() as bucket:
        installation.env |= bucket.environment
        bucket.refusing = True
        refused = installation.run(*BILL_2021, "--issue", check=False)
        assert refused.returncode == 1
        assert "is issued, but its PDF failed: OSError: ClientError" in refused.stderr
        bucket.refusing = False
        installation.run(*BILL_2021, "--issue")
        totals = ("3.498,62", "7.489,05")
        texts = [text_of(content) for content in bucket.objects.values()]
        assert [sum(total in text for text in texts) for total in totals] == [1, 1]
        assert not (installation.directory / "documents").exists()
        bucket.objects.popitem()
        failed = installation.run("verify", check=False)
        assert failed.stdout == "Invoices: 2. Documents: 2. PDFs still to come: 0.\n"
        assert failed.stderr.count("is missing or does not match its hash") == 1

"""The EPC code from which a banking app fills in a transfer."""

from segno import QRCode
from segno.helpers import make_epc_qr

from common.core.numbers import to_euros

MOST_CENTS = 99_999_999_999
LONGEST_NAME = 70


def transfer_code(*, payee: str, iban: str, cents: int, purpose: str) -> QRCode | None:
    """The GiroCode for a transfer, or None for an amount that the code cannot carry."""
    if not 0 < cents <= MOST_CENTS:
        return None
    return make_epc_qr(
        name=" ".join(payee.split())[:LONGEST_NAME],
        iban=iban,
        amount=to_euros(cents),
        text=purpose,
        encoding="utf-8",
    )

"""The EPC code from which a banking app fills in a transfer."""

from segno.helpers import make_epc_qr

from common.core.numbers import to_euros

MOST_CENTS = 99_999_999_999
LONGEST_NAME = 70


def girocode_svg(*, payee: str, iban: str, cents: int, purpose: str) -> str:
    """Empty for an amount that the code cannot carry. One path draws faster than many squares."""
    if not 0 < cents <= MOST_CENTS:
        return ""
    code = make_epc_qr(
        name=" ".join(payee.split())[:LONGEST_NAME],
        iban=iban,
        amount=to_euros(cents),
        text=purpose,
        encoding="utf-8",
    )
    return code.svg_inline(border=0, omitsize=True, svgclass="girocode", lineclass=None)

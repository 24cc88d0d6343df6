"""The accounts of SKR03 and SKR04 by their roles.

An account with a rate works the VAT out itself.
"""

from collections.abc import Collection, Mapping

from common.core.errors import Refusal
from common.core.text import gettext as _

ACCOUNTS = {
    "bank": ("Bank oder Geldtransit", 1200, 1800),
    "revenue:19": ("Erlöse 19 %", 8400, 4400),
    "revenue:16": ("Erlöse 16 %", 8340, 4340),
    "revenue:7": ("Erlöse 7 %", 8300, 4300),
    "revenue:0": ("Erlöse ohne Umsatzsteuer", 2709, 4839),
    "advances:19": ("Erhaltene Anzahlungen 19 %", 1718, 3272),
    "advances:16": ("Erhaltene Anzahlungen 16 %", 1717, 3270),
    "advances:7": ("Erhaltene Anzahlungen 7 %", 1711, 3260),
    "advances:0": ("Erhaltene Anzahlungen ohne Umsatzsteuer", 1710, 3250),
    "loss:19": ("Forderungsverluste 19 %", 2406, 6936),
    "loss:16": ("Forderungsverluste 16 %", 2405, 6935),
    "loss:7": ("Forderungsverluste 7 %", 2401, 6931),
    "loss:0": ("Forderungsverluste ohne Umsatzsteuer", 2400, 6930),
    "fees": ("Mahn- und Rücklastschriftgebühren", 2709, 4839),
    "interest": ("Zinserträge", 2650, 7100),
    "charges": ("Nebenkosten des Geldverkehrs", 4970, 6855),
    "unmatched": ("Ungeklärte Zahlungen", 1590, 1370),
    "opening": ("Saldenvorträge Debitoren", 9008, 9008),
}


def usual_account(role: str, chart: str, length: int) -> int | None:
    """The chart's standard account for a role, padded to `length` digits, if it has one."""
    account = ACCOUNTS.get(role)
    return account[1 if chart == "03" else 2] * 10 ** (length - 4) if account else None


def account_for(role: str, chart: str, length: int, own: Mapping[str, int]) -> int:
    """The supplier's own account for a role, or else the standard one.

    Refuses if neither exists.
    """
    if number := own.get(role) or usual_account(role, chart, length):
        return number
    raise Refusal(
        _("No account is set for “{role}”. Enter it in the bank settings.").format(role=role),
        code="account_missing",
    )


def title_of(role: str) -> str:
    """The German title of a role's account."""
    return ACCOUNTS[role][0] if role in ACCOUNTS else "Debitoren" if role == "debtor" else role


def roles_for(rates: Collection[str]) -> dict[str, str]:
    """The titles by role, with those for VAT rates that the charts have no account for."""
    titles = {role: title for role, (title, *_numbers) in ACCOUNTS.items()}
    for name in ("revenue", "advances", "loss"):
        stem = titles[f"{name}:19"].removesuffix("19 %")
        titles |= {f"{name}:{r}": f"{stem}{r} %" for r in rates if f"{name}:{r}" not in titles}
    return titles

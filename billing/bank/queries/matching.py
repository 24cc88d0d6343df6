"""Whose money an entry of a statement is: for certain, or as a ranked guess."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from billing.contracts.queries.search import contract_matches
from billing.engine.allocation import INVOICE_NUMBER
from billing.engine.names import surname, words_in
from billing.engine.references import numbers_in
from billing.models import BankEntry, Contract, Invoice, KnownAccount, Mandate, OpenItem
from common.core.spelling import fold

SUGGESTIONS, NAMESAKES = 3, 20


def _grouped(pairs: Iterable[tuple[str, int]]) -> dict[str, set[int]]:
    groups = defaultdict(set)
    for key, contract_id in pairs:
        groups[key].add(contract_id)
    return dict(groups)


class Numbers:
    """The contracts' numbers and surnames as payers spell them, read once when first needed."""

    @cached_property
    def _known(self) -> list[dict[str, set[int]]]:
        rows = list(
            Contract.objects.filter(voided=False).values_list("pk", "number", "customer__number")
        )
        return [_grouped((fold(str(row[at])), row[0]) for row in rows) for at in (1, 2)]

    @cached_property
    def _by_surname(self) -> dict[str, set[int]]:
        rows = Contract.objects.filter(voided=False).values_list("customer__name", "pk")
        return _grouped((surname(name), pk) for name, pk in rows)

    def called(self, purpose: str) -> dict[str, set[int]]:
        """The customers' surnames in a purpose, each with the ids of the contracts that bear it."""
        words = (word for word in words_in(purpose) if word in self._by_surname)
        return {word: self._by_surname[word] for word in words}

    def contracts_in(self, purpose: str) -> set[int]:
        """The ids of the contracts that a purpose clearly names by their own numbers."""
        numbers = (number for number, is_clear in numbers_in(purpose) if is_clear)
        groups = (self._known[0].get(number, set()) for number in numbers)
        return {pk for group in groups if len(group) == 1 for pk in group}

    def named(self, purpose: str, *, clearly: bool) -> set[int]:
        """The ids of the contracts that a payment's purpose names by their or a customer's number.

        With `clearly`, a number that could be anything else does not count.
        """
        numbers = [number for number, is_clear in numbers_in(purpose) if is_clear or not clearly]
        by_contract, by_customer = (
            ({pk for number in numbers for pk in known.get(number, ())} for known in self._known)
            if numbers
            else (set(), set())
        )
        agree = by_contract & by_customer
        return agree or by_contract | by_customer


class Evidence:
    """What is known of the references and accounts in some entries."""

    def __init__(self, entries: Sequence[BankEntry], numbers: Numbers) -> None:
        self.numbers = numbers
        ibans = {entry.iban for entry in entries if entry.iban}
        mandates = Mandate.objects.filter(lookup__in={entry.mandate.upper() for entry in entries})
        self.by_mandate = dict(mandates.values_list("lookup", "contract"))
        live = Mandate.objects.filter(iban__in=ibans).exclude(state=Mandate.State.REVOKED)
        accounts = (live, KnownAccount.objects.filter(iban__in=ibans))
        self.by_iban = _grouped(
            row for rows in accounts for row in rows.values_list("iban", "contract")
        )
        named = {number for entry in entries for number in _invoice_numbers(entry)}
        self.by_invoice = dict(
            Invoice.objects.filter(number__in=named).values_list("number", "contract")
        )

    def named(self, entry: BankEntry) -> set[int]:
        """The ids of the contracts that an entry names by an invoice or clearly by a number."""
        invoices = {self.by_invoice[n] for n in _invoice_numbers(entry) if n in self.by_invoice}
        numbered = self.numbers.named(entry.purpose, clearly=True)
        return invoices & numbered or invoices | numbered

    def several(self, entry: BankEntry) -> set[int]:
        """The ids of the contracts that an entry names one by one, if these are more than one."""
        invoices = {self.by_invoice[n] for n in _invoice_numbers(entry) if n in self.by_invoice}
        named = invoices | self.numbers.contracts_in(entry.purpose)
        return named if len(named) > 1 else set()

    def others_called(self, entry: BankEntry, contract_ids: set[int]) -> set[int]:
        """The ids of other customers' contracts whose surname stands in an entry's purpose.

        The payer's own name does not count, nor a word in the name or street of these contracts.
        """
        called = self.numbers.called(entry.purpose)
        own = set(words_in(entry.name))
        if others := {
            w: ids for w, ids in called.items() if w not in own and not ids & contract_ids
        }:
            rows = Contract.objects.filter(pk__in=contract_ids)
            texts = rows.values_list("customer__name", "street", "city")
            own = {word for row in texts for word in words_in(" ".join(row))}
        return {pk for word, ids in others.items() if word not in own for pk in ids}

    def certain(self, entry: BankEntry) -> int | None:
        """The contract's id, if all that the entry says points to one.

        A name or an amount does not.
        """
        if contract_id := self.by_mandate.get(entry.mandate.upper()):
            return int(contract_id)
        named, paying = self.named(entry), self.by_iban.get(entry.iban, set())
        hinted = self.numbers.named(entry.purpose, clearly=False) if len(paying) > 1 else set()
        if self.several(entry) or (named and paying and not named & paying):
            return None
        if paying and not named and self.others_called(entry, paying):
            return None
        candidates = named & paying or named or hinted & paying or paying
        return next(iter(candidates)) if len(candidates) == 1 else None


def _invoice_numbers(entry: BankEntry) -> list[str]:
    return [f"RE-{year}-{sequence}" for year, sequence in INVOICE_NUMBER.findall(entry.purpose)]


@dataclass(frozen=True)
class Suggestion:
    """A contract that a bank entry may belong to, with the clues that point to it."""

    contract: Contract
    reasons: str

    @property
    def label(self) -> str:
        return f"{self.contract} {self.contract.customer}"


def suggestions(entries: Sequence[BankEntry]) -> dict[int, list[Suggestion]]:
    """The contracts that each bank entry may belong to, by the entry's id, the likeliest first."""
    evidence = Evidence(entries, Numbers())
    weights = {_("number"): 8, _("name in the reference"): 7, "IBAN": 6, _("name"): 4}
    weights |= {_("similar number"): 2, _("amount"): 1}
    ranked: dict[int, list[tuple[int, str]]] = {}
    for entry in entries:
        named = evidence.named(entry)
        hinted = evidence.numbers.named(entry.purpose, clearly=False) - named
        paying = evidence.by_iban.get(entry.iban, set())
        called = evidence.others_called(entry, paying)
        called = called if len(called) <= NAMESAKES else set()
        clues = [named, called, paying, _namesakes(entry.name), hinted]
        equal = OpenItem.objects.filter(cents=entry.cents).values_list("contract", flat=True)
        others = set().union(*clues)
        clues.append(set(equal.filter(contract__in=others) if others else equal[:SUGGESTIONS]))
        scores: Counter[int] = Counter()
        for weight, ids in zip(weights.values(), clues, strict=True):
            scores.update(dict.fromkeys(sorted(ids), weight))
        ranked[entry.pk] = [
            (pk, ", ".join(why for why, ids in zip(weights, clues, strict=True) if pk in ids))
            for pk, _score in scores.most_common(SUGGESTIONS)
        ]
    wanted = {pk for best in ranked.values() for pk, _reasons in best}
    contracts = Contract.objects.select_related("customer").in_bulk(wanted)
    return {
        key: [Suggestion(contracts[pk], why) for pk, why in best] for key, best in ranked.items()
    }


def _namesakes(name: str) -> set[int]:
    """The ids of the contracts that share the most words with a payer's name."""
    shared: Counter[int] = Counter()
    for word in [word for word in name.replace(",", " ").split() if len(fold(word)) > 3][:4]:
        matches: QuerySet[Contract] = Contract.objects.filter(
            contract_matches(word, "pk"), voided=False
        )
        ids = list(matches.values_list("pk", flat=True)[: NAMESAKES + 1])
        shared.update(ids if len(ids) <= NAMESAKES else ())
    return {pk for pk, count in shared.items() if count == max(shared.values())}

"""The wording and the PDFs of letters to customers. They are German, as invoices are."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import segno

from billing.content import LetterContent, Link
from billing.formats.girocode import transfer_code
from billing.models import Contract, Letter, Mandate
from common import documents, pdf
from common.audit import site_language
from common.formats import day, euro, iban
from common.letterhead import Letterhead
from common.qr import qr_image

Rows = Sequence[tuple[str, date, int]]


def letter_pdf(content: LetterContent) -> bytes:
    supplier, number = content.supplier, content.contract_number
    code = transfer_code(
        payee=supplier.payee, iban=supplier.iban, cents=content.pay_cents, purpose=number
    )
    context = {"content": content, "letterhead": supplier, "address": content.address}
    links = [
        (link, qr_image(segno.make_qr(link.url, error="m"), "QR-Code")) for link in content.links
    ]
    return pdf.render(
        "pdf/letter.html",
        context | {"girocode": code and qr_image(code, "GiroCode"), "links": links},
    )


def letter_file_of(letter: Letter) -> bytes:
    """A letter's PDF: the stored one, or a fresh one if it went as a plain mail and has none."""
    return documents.read(letter.document) if letter.document else letter_pdf(letter.content)


def own_account(supplier: Letterhead) -> str:
    """The supplier's IBAN for a request to pay, with the account's holder if that is another."""
    holder = f" (Kontoinhaber: {supplier.other_holder})" if supplier.other_holder else ""
    return iban(supplier.iban) + holder


def mandate_wording(supplier: Letterhead, creditor_id: str, contract: Contract) -> str:
    """The text of the SEPA mandate that a customer agrees to, online or on paper."""
    return (
        f"Ich erlaube {supplier.name} (Gläubiger-ID {creditor_id}), die wiederkehrenden Zahlungen "
        f"aus dem Vertrag {contract.number} per SEPA-Basislastschrift von meinem Konto "
        "einzuziehen, und weise meine Bank an, diese Lastschriften einzulösen. Innerhalb von acht "
        "Wochen nach einer Belastung kann ich verlangen, dass mir der Betrag erstattet wird. Dafür "
        "gelten die Bedingungen, die ich mit meiner Bank vereinbart habe."
    )


def mandate_form(contract: Contract, creditor_id: str) -> bytes:
    """The PDF of a mandate for the customer to fill in and sign."""
    supplier = Letterhead.current()
    context = {"letterhead": supplier, "address": contract.recipient, "contract": contract}
    wording = mandate_wording(supplier, creditor_id, contract)
    return pdf.render("pdf/mandate.html", context | {"wording": wording})


class Letters:
    """Composes the letters to the customer of one contract."""

    def __init__(self, contract: Contract, supplier: Letterhead, today: date) -> None:
        self.contract, self.supplier, self.today = contract, supplier, today

    def _letter(
        self, title: str, before: Sequence[str], rows: Rows, after: Sequence[str], **more: Any
    ) -> LetterContent:
        head = (title, self.today, self.supplier, self.contract.recipient, self.contract.number)
        return LetterContent(*head, tuple(before), tuple(rows), tuple(filter(None, after)), **more)

    def plain(self, title: str, paragraphs: Sequence[str], *links: Link) -> LetterContent:
        """A letter of paragraphs and links, without a table of amounts."""
        return self._letter(title, paragraphs, (), (), links=links)

    def notice(self, mandate: Mandate, creditor_id: str, rows: Rows) -> LetterContent:
        """The announcement of coming debits."""
        before = ["wir buchen diese Beträge von Ihrem Konto ab. Sie müssen nichts überweisen."]
        after = [
            "Ist ein Tag kein Bankarbeitstag, buchen wir danach ab. Bitte beenden Sie einen "
            "Dauerauftrag, falls Sie einen haben.",
            _mandate_details(mandate, creditor_id),
        ]
        return self._letter(
            "Ankündigung der Lastschrift", before, rows, after, day_title="Abbuchung"
        )

    @site_language()
    def retry(self, mandate: Mandate, creditor_id: str, cents: int, rows: Rows) -> LetterContent:
        """The letter that says that a debit came back and will be tried again."""
        before = [
            f"Ihre Bank hat unsere Lastschrift über {euro(cents)} nicht eingelöst. Wir versuchen "
            "es noch einmal. Bitte sorgen Sie dafür, dass Ihr Konto dann gedeckt ist."
        ]
        after = [_mandate_details(mandate, creditor_id)]
        return self._letter(
            "Ihre Lastschrift kam zurück", before, rows, after, day_title="Abbuchung"
        )

    @site_language()
    def returned(self, cents: int, explanation: str, rows: Rows) -> LetterContent:
        """The letter that says why a debit came back, and asks for a transfer of what is owed."""
        before = [f"unsere Lastschrift über {euro(cents)} ist zurückgekommen. {explanation}"]
        owed = sum(row[2] for row in rows)
        after = [self._transfer(owed, "") if owed else ""]
        return self._letter("Ihre Lastschrift kam zurück", before, rows, after, pay_cents=owed)

    @site_language()
    def reminder(self, level: int, rows: Rows, pay_by: date) -> LetterContent:
        """The reminder of overdue items. Level 1 is the friendly one, level 2 the "1. Mahnung"."""
        title, opening = "Zahlungserinnerung", "für diese Beträge haben wir noch keine Zahlung:"
        if level == 0:
            title, opening = "Bitte um Zahlung", "der Aufschub ist beendet. Offen sind nun:"
        if level > 1:
            title = f"{level - 1}. Mahnung"
            opening = "trotz unserer Erinnerung sind diese Beträge noch offen:"
        owed = sum(row[2] for row in rows)
        after = [
            self._transfer(owed, f" bis zum {day(pay_by)}"),
            "Haben Sie inzwischen gezahlt, ist dieses Schreiben erledigt. Halten Sie einen Betrag "
            "für falsch oder möchten Sie in Raten zahlen, rufen Sie uns bitte an.",
        ]
        return self._letter(title, [opening], rows, after, pay_cents=owed)

    @site_language()
    def fee(self, label: str, due_on: date, cents: int) -> LetterContent:
        """The letter that asks for a fee."""
        rows, after = [(label, due_on, cents)], [self._transfer(cents, "")]
        return self._letter(label, ["wir berechnen Ihnen:"], rows, after, pay_cents=cents)

    @site_language()
    def instalment(self, first_due: date, cents: int) -> LetterContent:
        """The letter that tells someone who pays by transfer of a new monthly instalment."""
        if not cents:
            return self.plain("Ihr Abschlag", [f"ab {day(first_due)} zahlen Sie keinen Abschlag."])
        rows = [(f"Abschlag, danach monatlich am {first_due.day}.", first_due, cents)]
        after = [self._transfer(cents, " im Monat"), "Bitte ändern Sie Ihren Dauerauftrag."]
        return self._letter("Ihr neuer Abschlag", ["Ihr Abschlag ändert sich:"], rows, after)

    def _transfer(self, cents: int, when: str) -> str:
        return (
            f"Bitte überweisen Sie {euro(cents)}{when} auf das Konto {own_account(self.supplier)} "
            f"mit dem Verwendungszweck {self.contract.number}."
        )


def _mandate_details(mandate: Mandate, creditor_id: str) -> str:
    return (
        f"Konto {mandate.masked_iban} von {mandate.holder}, Mandatsreferenz {mandate.reference}, "
        f"Gläubiger-ID {creditor_id}."
    )

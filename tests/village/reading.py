"""How a customer reads mails, invoices and the account page. All their wording is known here."""

import re
from dataclasses import dataclass, field
from datetime import date
from html import unescape

EUROS, DAY = r"([-−]?[\d.]+,\d\d) €", r"(\d\d\.\d\d\.\d{4})"
INVOICE = r"\b\w*-?20\d\d-\d{4,}\b"
MONTHS = ("Jan", "Feb", "Mär", "Apr", "Mai", "Jun", "Jul", "Aug", "Sep", "Okt", "Nov", "Dez")
DUE_DAY = 15


def plain(html):
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", html)).split())


def cents(text):
    return int(re.sub(r"[.,]", "", text).replace("−", "-"))


def day(text):
    return date(*map(int, reversed(text.split("."))))


def subject(label):
    """What a label or a purpose is about: an invoice's number, an instalment's day, or None."""
    if number := re.search(INVOICE, label):
        return number[0]
    month = re.search(r"Abschlag (\w{3})\w* (\d{4})", label.replace("Mae", "Mär"))
    return month and date(int(month[2]), MONTHS.index(month[1]) + 1, DUE_DAY)


@dataclass(frozen=True)
class Row:
    about: object
    day: date
    cents: int

    def __repr__(self):
        return f"{self.cents} on {self.day}" + f" for {self.about}" * bool(self.about)


@dataclass
class Paper:
    """What a mail and its attachment say."""

    title: str
    text: str
    invoice: str = ""
    period: tuple = ()
    gross: int = 0
    cancels: str = ""
    replaces: str = ""
    transfer: Row | None = None
    debits: list = field(default_factory=list)
    monthly: list = field(default_factory=list)
    account: str = ""
    """The last four digits of the account that is debited from now on."""
    is_reminder: bool = False
    ends_debits: bool = False

    def __str__(self):
        names = ("gross", "cancels", "replaces", "transfer", "debits", "monthly", "account")
        said = [f"{name} {getattr(self, name)}" for name in names if getattr(self, name)]
        rows = re.findall(rf"(?<=[:)] )[^:]+: [^:]+? € \({DAY[1:-1]}\)", self.text)
        return f"“{self.title}”: {', '.join(said + rows * self.is_reminder)}"


def read_mail(title, body, attachment, today):
    paper = Paper(title, plain(f"{body} {attachment}"))
    text = paper.text
    if account := re.search(r"Konto DE.{0,30}?(\d\d ?\d\d)(?: ab | von |, Mandat)", text):
        paper.account = account[1].replace(" ", "")
    if period := re.search(f"Lieferung vom {DAY} bis {DAY}", text):
        paper.invoice, paper.period = subject(title), (day(period[1]), day(period[2]))
        _read_invoice(paper)
    else:
        paper.is_reminder = bool(re.search("Zahlungserinnerung|Mahnung", title))
        paper.ends_debits = "ist zurückgekommen" in text
        if re.search("buchen diese Beträge|versuchen es noch einmal|Abschlag ändert sich", text):
            _read_notice(paper, body)
    if asked := re.search(f"Bitte überweisen Sie {EUROS}(?! im Monat)(?: bis zum {DAY})?", text):
        paper.transfer = Row(paper.invoice, day(asked[2]) if asked[2] else today, cents(asked[1]))
    return paper


def _read_invoice(paper):
    text = paper.text
    paper.gross = cents(re.search(rf"(?:gekostet|storniert)\? {EUROS}", text)[1])
    if other := re.search(f"hebt die Rechnung ({INVOICE})", text):
        paper.cancels = other[1]
    if other := re.search(f"ersetzt die stornierte Rechnung ({INVOICE})", text):
        paper.replaces = other[1]
    if debit := re.search(f"Wir buchen {EUROS} am {DAY}", text):
        paper.debits.append(Row(paper.invoice, day(debit[2]), cents(debit[1])))
    if plan := re.search(f"neuer Abschlag beträgt {EUROS} im Monat, erstmals am {DAY}", text):
        paper.monthly.append(Row(paper.invoice, day(plan[2]), cents(plan[1])))


def _read_notice(paper, body):
    for label, amount, on in re.findall(rf"(.+): {EUROS} \({DAY}\)", body.replace("\xa0", " ")):
        rows = paper.monthly if "monatlich" in label else paper.debits
        rows.append(Row(subject(label), day(on), cents(amount)))


def read_page(html):
    """The rows that the account page asks to be transferred: each list that such a plea follows."""
    rows = []
    for items, after in re.findall(r'(?s)<ul class="rows">(.*?)</ul>(.*?)(?=<ul|<h2|\Z)', html):
        if "Bitte überweisen Sie" in plain(after):
            for item in map(plain, items.split("</li>")[:-1]):
                amount = cents(re.findall(EUROS, item)[-1])
                rows.append(Row(subject(item), day(re.findall(DAY, item)[-1]), amount))
    assert rows or "Bitte überweisen Sie" not in plain(html), f"Unreadable page: {plain(html)}"
    return rows

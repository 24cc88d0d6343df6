"""The columns of a bank's list. Aliases are titles that banks use; fallbacks are only proposed."""

from common.core.columns import Column

DAY = Column(
    "Buchungstag",
    "buchungstag buchungsdatum buchung datum bookingdate date valutadatum wertstellung",
    "date",
    required=True,
    fallbacks="gebucht gebuchtam tag booked completeddate valuta",
)
CREDIT = Column("Haben", "haben gutschrift", "number", fallbacks="eingang einnahme credit paidin")
DEBIT = Column("Soll", "soll belastung", "number", fallbacks="ausgang ausgabe debit paidout")
AMOUNT = Column(
    "Betrag",
    "betrag umsatz amount",
    "number",
    required=True,
    fallbacks="wert summe value",
    unless=(CREDIT.title,),
)
SIDE = Column("Soll/Haben", "sollhaben sh", fallbacks="richtung debitcredit creditdebit dc cd")
PURPOSE = Column(
    "Verwendungszweck",
    "verwendungszweck vorgangverwendungszweck paymentreference buchungstext",
    required=True,
    fallbacks="zweck vwz beschreibung mitteilung zahlungsreferenz description reference",
)
NAME = Column(
    "Name",
    "namezahlungsbeteiligter beguenstigterzahlungspflichtiger auftraggeberempfaenger "
    "beguenstigterauftraggeber empfaengerzahlungspflichtiger auftraggeberbeguenstigter partnername "
    "name",
    fallbacks="gegenpartei zahler counterparty",
)
PAYER = Column("Auftraggeber", "zahlungspflichtiger auftraggeber sender")
PAYEE = Column("Empfänger", "zahlungsempfaengerin zahlungsempfaenger empfaenger")
IBAN = Column(
    "IBAN",
    "ibanzahlungsbeteiligter kontonummeriban ibankontonummer partneriban "
    "ibanauftraggeberempfaenger gegeniban iban kontonummer",
    fallbacks="gegenkonto counterpartyiban",
)
BANK_CODE = Column("BLZ", "blz")
ACCOUNT = Column("Eigene IBAN", "ibanauftragskonto auftragskonto ibankontoinhaber eigeneiban")
TEXT = Column("Buchungstext", "buchungstext umsatzart umsatztyp vorgang", fallbacks="art type")
END_TO_END = Column(
    "End-to-End-Referenz", "kundenreferenzendtoend endtoendreferenz endtoendid kundenreferenz"
)
MANDATE = Column("Mandatsreferenz", "mandatsreferenz")
BATCH = Column("Sammlerreferenz", "sammlerreferenz")
ORIGINAL = Column("Ursprungsbetrag", "lastschriftursprungsbetrag ursprungsbetrag", "number")
CHARGES = Column("Auslagenersatz Rücklastschrift", "auslagenersatzruecklastschrift", "number")
CURRENCY = Column("Währung", "waehrung currency")
STATUS = Column("Status", "info status")
BALANCE = Column("Saldo", "saldonachbuchung saldo kontostand", "number", fallbacks="balance")

COLUMNS = (
    *(DAY, AMOUNT, SIDE, DEBIT, CREDIT, PURPOSE, NAME, PAYER, PAYEE, IBAN, BANK_CODE, ACCOUNT),
    *(TEXT, END_TO_END, MANDATE, BATCH, ORIGINAL, CHARGES, CURRENCY, STATUS, BALANCE),
)
TEMPLATE = (DAY, AMOUNT, NAME, IBAN, PURPOSE, TEXT, END_TO_END, MANDATE, BALANCE)

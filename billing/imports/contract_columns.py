"""The columns of a list of contracts. Those in a dict are named for the field that they fill."""

from dataclasses import replace
from functools import partial

from billing.imports.columns import CONTRACT, METER
from common.core.columns import Column

constant = partial(Column, can_be_constant=True)

CUSTOMER = {
    "number": Column(
        "Kundennummer", "kundennr", fallbacks="mitglnr mitgliedsnr mitgliedsnummer kdnr"
    ),
    "name": Column("Name", "kunde kundenname", required=True, fallbacks="nachname familienname"),
    "email": Column("E-Mail", "mail emailadresse"),
    "phone": Column("Telefon", "telefonnummer"),
}
POSTCODE_AND_TOWN = Column("PLZ Ort", "plzundort plzwohnort postleitzahlort plzstadt")
BILLING_POSTCODE_AND_TOWN = Column("Rechnungs-PLZ Ort", "rechnungsplzundort")
_POSTCODE, _TOWN = r"(?:DE?[- ])?(\d{4,5})(?!\d)", r"(?:DE?[- ])?\d{4,5}(?!\d)[ ,]*([^ ,].*)"
_JOINT, _BILLING_JOINT = (POSTCODE_AND_TOWN.title,), (BILLING_POSTCODE_AND_TOWN.title,)
PLACE = {
    "street": Column(
        "Straße", "strasseundhausnummer", required=True, fallbacks="str adresse anschrift"
    ),
    "postcode": constant("PLZ", "postleitzahl", required=True, unless=_JOINT, part=_POSTCODE),
    "city": constant("Ort", "stadt", required=True, fallbacks="wohnort", unless=_JOINT, part=_TOWN),
}
TEXTS = {
    "number": replace(CONTRACT, required=False),
    "billing_name": Column("Rechnungsname", "rechnungsempfaenger"),
    "billing_street": Column("Rechnungsstraße"),
    "billing_postcode": Column("Rechnungs-PLZ", unless=_BILLING_JOINT, part=_POSTCODE),
    "billing_city": Column("Rechnungsort", unless=_BILLING_JOINT, part=_TOWN),
    "leitweg_id": Column("Leitweg-ID"),
}
DAYS = {
    "start": constant(
        "Lieferbeginn",
        "beginn",
        "date",
        required=True,
        fallbacks="vertragsbeginn anschlussdatum eintritt",
    ),
    "end": Column("Lieferende", "ende", "date"),
    "taken_over_until": constant("Abgerechnet bis", "", "date"),
}
COUNTS = {
    "delivery_points": Column("Abnahmestellen", "", "number"),
    "flats": Column("Wohnungen", "wohneinheiten", "number"),
    "previous_year_kwh": Column("Vorjahresverbrauch kWh", "vorjahresverbrauch", "number"),
}
COUNTRY = constant("Land", "laendercode laenderkennzeichen lkz country")
BILLING_COUNTRY = Column("Rechnungsland")
FIRST_NAME = Column("Vorname")
HOUSE_NUMBER = Column("Hausnummer", "hausnr hnr")
TARIFF = constant("Tarif", required=True)
CAPACITY = Column(
    "Leistung kW", "leistung kw leistunginkw anschlussleistung", "number", fallbacks="anschlusskw"
)
INSTALMENT = Column("Abschlag", "", "number")
OPENING_BALANCE = Column("Anfangssaldo", "saldo", "number")
FLOW = Column("Durchfluss l/h", "durchfluss volumenstrom volumenstromlh", "number")
AREA = Column("Fläche m²", "flaeche", "number")
CATEGORY = Column("Gebäudeart")
BUSINESS = Column("Geschäftskunde")
BY_EMAIL = Column("Rechnung per E-Mail")
UNIT = constant("Einheit", required=True)
OPENING = Column("Anfangsstand", "", "number", required=True, fallbacks="zaehlerstand stand")
DIGITS = Column("Stellen", "vorkommastellen", "number")
SIZE = Column("Zählergröße qp", "zaehlergroesse qp", "number")
CALIBRATED = Column("Geeicht bis", "", "date")
REMOTE = constant("Fernablesbar")
WATER_METER = Column("Warmwasserzähler", fallbacks="wwzaehler wwzaehlernr wwzaehlernummer wwznr")
WATER_OPENING = Column(
    "Anfangsstand Warmwasser",
    "",
    "number",
    fallbacks="wwanfangsstand anfangsstandww wwstand standww",
)
IBAN = Column("IBAN")
HOLDER = Column("Kontoinhaber", "kontoinhaberin")
REFERENCE = Column("Mandatsreferenz", "mandatsnummer mandatsnr mandatsref")
SIGNED = constant("Mandatsdatum", "unterschriftsdatum unterschriebenam mandatvom", "date")
LAST_USED = constant("Letzter Einzug", "letztelastschrift", "date")

UNITS = {"kWh": "kWh", "MWh": "MWh", "GJ": "GJ", "MJ": "MJ", "m³": "m3"}
CATEGORIES = {"Einfamilienhaus": "house", "Mehrfamilienhaus": "apartments", "Gewerbe": "commercial"}


COLUMNS = (
    *(TEXTS["number"], CUSTOMER["number"], CUSTOMER["name"], FIRST_NAME, PLACE["street"]),
    *(HOUSE_NUMBER, PLACE["postcode"], PLACE["city"], CUSTOMER["email"], CUSTOMER["phone"]),
    *(TARIFF, *DAYS.values(), CAPACITY, INSTALMENT, OPENING_BALANCE, METER, UNIT, OPENING),
    *(DIGITS, SIZE, CALIBRATED, REMOTE, WATER_METER, WATER_OPENING, BY_EMAIL, BUSINESS),
    *(*list(TEXTS.values())[1:], *COUNTS.values(), AREA, FLOW, CATEGORY),
    *(COUNTRY, BILLING_COUNTRY, POSTCODE_AND_TOWN, BILLING_POSTCODE_AND_TOWN),
    *(IBAN, HOLDER, REFERENCE, SIGNED, LAST_USED),
)

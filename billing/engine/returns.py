"""What the reason for a returned debit calls for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Response:
    """How to treat a returned debit: what to say, whether to retry, and whose doing it is."""

    explanation: str
    """The German text for the customer and for staff."""
    retries: bool = False
    is_customers_doing: bool = True
    has_died: bool = False


_NO_MORE = "Wir buchen vorerst nichts mehr ab."
UNUSABLE = Response(
    f"Das Konto ist gesperrt, aufgelöst oder unbekannt. {_NO_MORE} Bitte nennen Sie ein anderes."
)
NO_MANDATE = Response(
    f"Die Bank kennt kein gültiges Mandat. {_NO_MORE} Bitte erteilen Sie uns ein neues."
)
OBJECTION = Response(f"Der Lastschrift wurde widersprochen. {_NO_MORE} Bitte sprechen Sie uns an.")
FUNDS = Response(f"Sie wurde zum zweiten Mal nicht eingelöst. {_NO_MORE}", retries=True)
DEATH = Response(
    "Die Bank meldet den Tod des Kontoinhabers.", is_customers_doing=False, has_died=True
)
OURS = Response(
    f"Wir prüfen, woran es lag. Kosten entstehen Ihnen nicht. {_NO_MORE}", is_customers_doing=False
)
_BY_REASON = {
    **dict.fromkeys(("AC01", "AC04", "AC06", "AG01"), UNUSABLE),
    "MD01": NO_MANDATE,
    **dict.fromkeys(("MD06", "MS02", "SL01"), OBJECTION),
    # German banks report a lack of funds as MS03.
    **dict.fromkeys(("AM04", "MS03"), FUNDS),
    "MD07": DEATH,
}
_BY_WORDS = {
    "widerspr": OBJECTION,
    "aufgel": UNUSABLE,
    "erloschen": UNUSABLE,
    "gesperrt": UNUSABLE,
    "kein mandat": NO_MANDATE,
    "verstorben": DEATH,
}


def response_to(reason: str, purpose: str = "") -> Response:
    """The response to a return's reason code or, without one, to the words in its purpose.

    An unknown code counts as our own fault, and no hint at all as a lack of funds.
    """
    worded = (response for word, response in _BY_WORDS.items() if word in purpose.casefold())
    return _BY_REASON.get(reason, OURS) if reason else next(worded, FUNDS)

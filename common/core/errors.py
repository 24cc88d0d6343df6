"""The one exception for input that cannot be used."""

import re


class Refusal(Exception):
    """Input that cannot be used. Each reason names a cause and is fit to show to a person.

    A program reads `code` and `field`, which stay the same in every language and wording.
    """

    code = "refused"
    """Names the kind of refusal. A subclass has its own name as its code: `draft_outdated`."""
    field = ""
    """The argument or form field that is at fault, if it is a single one."""

    def __init_subclass__(cls) -> None:
        cls.code = re.sub(r"(?<=.)(?=[A-Z])", "_", cls.__name__).lower()

    def __init__(self, *reasons: str, code: str = "", field: str = "") -> None:
        self.reasons = tuple(dict.fromkeys(reasons))
        self.code, self.field = code or self.code, field or self.field
        super().__init__(*self.reasons)

    def __str__(self) -> str:
        return "\n".join(self.reasons)

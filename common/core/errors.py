class Refusal(Exception):
    """Input that cannot be used. Each reason names a cause and is fit to show to a person."""

    def __init__(self, *reasons: str) -> None:
        self.reasons = tuple(dict.fromkeys(reasons))
        super().__init__(*self.reasons)

    def __str__(self) -> str:
        return "\n".join(self.reasons)

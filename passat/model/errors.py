"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that PASSAT cannot use, with a message meant for the person who gave it.

    `field` is the dotted path of the value at fault, such as "sources.0.doa_deg", or empty.
    `reason` is the message without that path.
    """

    def __init__(self, reason: str, field: str = "") -> None:
        super().__init__(reason, field)
        self.reason = reason
        self.field = field

    def __str__(self) -> str:
        return f"{self.field}: {self.reason}" if self.field else self.reason

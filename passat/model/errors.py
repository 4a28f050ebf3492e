"""The one error that bad input raises, and the remedies that errors and warnings carry."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

Naming = Callable[[str, Sequence[str]], str]
"""How an interface names one of the library's keywords, given the values to offer for it."""

_MOST_CHOICES = 12


def as_keyword(option: str, choices: Sequence[str] = ()) -> str:
    """The library's own naming: `start_s`, or iq='pairs' | 'halves'."""
    if not choices:
        return f"`{option}`"
    return f"{option}={alternatives([each if each.isdigit() else repr(each) for each in choices])}"


def alternatives(choices: Sequence[str]) -> str:
    return " | ".join([*choices[:_MOST_CHOICES], *["..."] * (len(choices) > _MOST_CHOICES)])


@dataclass(frozen=True)
class Remedy:
    """What to try, as data, so that the library, the command line and the page each say it in their words.

    Attributes:
        template: the advice, with {} in place of each option. It never holds a user's text.
        options: the library's keywords for those options.
        choices: the values that the first option may take, if they are known.
    """

    template: str
    options: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()

    def worded(self, naming: Naming = as_keyword) -> str:
        names = (naming(option, () if place else self.choices) for place, option in enumerate(self.options))
        return self.template.format(*names)


class InputError(ValueError):
    """Input that PASSAT cannot use, with a message meant for the person who gave it.

    Attributes:
        reason: what is wrong, without the field or the remedy.
        field: the dotted path of the value at fault, such as "sources.0.doa_deg", or empty.
        remedy: the options that may mend it, or None.

    Examples:
        >>> try:
        ...     passat.Source(carrier_hz=1e8, bandwidth_hz=1e6, doa_deg=400)
        ... except passat.InputError as error:
        ...     print(error.field)
        doa_deg
    """

    def __init__(self, reason: str, field: str = "", remedy: Remedy | None = None) -> None:
        super().__init__(reason, field)
        self.reason = reason
        self.field = field
        self.remedy = remedy

    def explained(self, naming: Naming = as_keyword) -> str:
        """The reason and the remedy."""
        return f"{self.reason}; {self.remedy.worded(naming)}" if self.remedy else self.reason

    def worded(self, naming: Naming = as_keyword) -> str:
        """The whole message."""
        return f"{self.field}: {self.explained(naming)}" if self.field else self.explained(naming)

    def __str__(self) -> str:
        return self.worded()

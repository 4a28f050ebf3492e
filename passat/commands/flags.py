"""The command line's names for the library's keywords."""

import re
from collections.abc import Sequence

from ..model.errors import alternatives


def flag(option: str) -> str:
    """The command line's name for an option or a receiver field: its own, without the unit."""
    special = {"gains_db": "receiver", "phases_deg": "receiver", "antenna_slots": "slots"}
    return "--" + special.get(option, re.sub(r"_(m_s|s|m|hz)$", "", option)).replace("_", "-")


def as_flag(option: str, choices: Sequence[str] = ()) -> str:
    """An option as a remedy names it here: --start, or --iq pairs | halves."""
    values = "FILE" if option == "receiver" else alternatives(choices)
    return f"{flag(option)} {values}".rstrip()

"""The order of channels whose names number or letter them."""

import re
import string
from collections.abc import Sequence
from itertools import takewhile


def channel_order(names: Sequence[str]) -> list[int] | None:
    """The indices that sort names which differ in one number or one letter, as "CH2", "CH1" or "B", "A" do.

    Other names give None. So do letters far down the alphabet, which are initials, as in "L" and "R".
    """
    marks = _differences([name.casefold() for name in names])
    if all(re.fullmatch(r"\d{1,6}", mark) for mark in marks):
        ranks = [int(mark) for mark in marks]
    elif set(marks) <= set(string.ascii_lowercase[: 2 * len(marks)]):
        ranks = [ord(mark) for mark in marks]
    else:
        return None
    return sorted(range(len(ranks)), key=ranks.__getitem__) if len(set(ranks)) == len(ranks) else None


def is_out_of_order(names: Sequence[str]) -> bool:
    order = channel_order(names)
    return order is not None and order != sorted(order)


def _differences(names: list[str]) -> list[str]:
    """Each name without the start and the end that all share."""
    backwards = [name[::-1] for name in _without_shared_start(names)]
    return [name[::-1] for name in _without_shared_start(backwards)]


def _without_shared_start(names: list[str]) -> list[str]:
    """A number stays whole, with any decimals."""
    alike = takewhile(lambda characters: len(set(characters)) == 1, zip(*names, strict=False))
    shared = "".join(characters[0] for characters in alike)
    words = shared.rstrip("0123456789.")
    cut = len(words) if shared[len(words) :].strip(".") else len(shared)
    return [name[cut:] for name in names]

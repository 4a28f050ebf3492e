"""Phrases that messages share."""

from collections.abc import Iterable


def join_words(words: Iterable[str]) -> str:
    """A list as it is spoken: "a", "a and b", "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def name_sources(indices: Iterable[int]) -> str:
    """Positions counted from 0, as people count them: "source 1", "sources 1 and 3"."""
    numbers = [str(index + 1) for index in indices]
    return f"source{'s' if len(numbers) > 1 else ''} {join_words(numbers)}"

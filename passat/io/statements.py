"""What a file says of its sample rate and its tuning, under any name, in any unit and to any precision.

Every reader hands its labelled numbers, free text and time columns to the functions here, and
`agreement.py` weighs the resulting statements against the receiver and against each other.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, get_args

import numpy as np

from ..model.arrays import FloatArray
from .storage.text import plain, quoted

RATE, TUNING = "sample_rate_hz", "tuned_hz"

Weight = Literal["binding", "stated", "named", "guessed", "hinted"]
"""How sure a statement's meaning is.

binding: the format defines it for these very samples, so a conflict is an error.
stated: it is used unless the receiver has a value of its own.
named: likewise, but its meaning rests on its name, so the user is told.
guessed: likewise, but that name is vague, or its unit is a guess.
hinted: it may mean something else, as a centre frequency may be a source's, and is never used.
"""

_ROLE = r"(?:adc|iq|rx|acq|acquisition|baseband|radio|rf|actual|real)?"
_SAMPLE = r"samp(?:les?|ling|l)?"
_FREQUENCY = r"freq(?:uency)?"
# These mean the same after any other words, as in "recorded at sample rate".
_PLAIN_NAMES = {
    "rate": rf"{_ROLE}(?:fs|f{_SAMPLE}|{_SAMPLE}(?:rate|{_FREQUENCY}|persec(?:ond)?))|abtastrate",
    "interval": rf"dt|{_SAMPLE}(?:interval|period|spacing)|abtastintervall"
    r"|time(?:per|between)(?:samples?|points?)",
    "mixer": rf"{_ROLE}(?:lo|localoscillator|tuned?|tuner|tuning|mixer){_FREQUENCY}|tuned(?:to)?|rxlo",
    "centre": rf"{_ROLE}(?:fc|(?:cent(?:er|re)|carrier){_FREQUENCY}(?:ies)?|f(?:req)?cent(?:er|re))",
}
# These must be the whole label: a trigger rate is no sample rate.
_LONE_NAMES = {
    "rate": r"s?rate|sr|sfreq|fsadc",
    "interval": rf"ts|t{_SAMPLE}|{_SAMPLE}time|[xt]inc"
    r"|(?:[xt]|wf|time|horiz|horizontal)?(?:incr|increment|interval)"
    r"|delta(?:t|(?=.*s))|[xt]delta|time(?:step|delta)|(?:h|time)resolution",
    "centre": r"f?lo(?!ss)|cent(?:er|re)(?=.*hz)",
}
_HERTZ, _SECONDS = r"([kmg]?)(?:hz|hertz|sps|sas|ss|samples?s(?:ec)?)", r"([mµunpf]?)s(?:ec(?:ond)?s?)?"
_EXPONENTS = {
    _HERTZ: {"": 0, "k": 3, "m": 6, "g": 9},
    _SECONDS: {"": 0, "m": -3, "µ": -6, "u": -6, "n": -9, "p": -12, "f": -15},
}
_OTHER_UNITS = re.compile(r"[mµuk]?[VAW](?:pp|rms)?|[Vv]olts?|dB\w*|[Bb]its?|min|h|[cm]?m")
_MAX_TEXT, _MAX_LABEL = 100_000, 60
_STANDARD_ERRORS = 5


@dataclass(frozen=True)
class Statement:
    """One thing that a file says of `field`, which is RATE or TUNING.

    Attributes:
        source: where the file says it, in words, such as "time column".
        precision_hz: how far the file's rounding may have moved the value.
    """

    field: str
    value_hz: float
    source: str
    precision_hz: float = 0.0
    weight: Weight = "named"


def foremost(statements: Iterable[Statement], field: str) -> Statement | None:
    """The statement to go by: the first of the surest kind, or a finer one that rounds to it."""
    usable = [each for each in statements if each.field == field and each.weight != "hinted"]
    if not usable:
        return None
    first = min(usable, key=lambda each: get_args(Weight).index(each.weight))
    if first.weight == "binding":
        return first
    alike = (each for each in usable if abs(each.value_hz - first.value_hz) <= first.precision_hz)
    return min(alike, key=lambda each: each.precision_hz)


def _squashed(text: str) -> str:
    return re.sub(r"[^a-zµ\d]", "", plain(text).lower().replace("δ", "delta"))


def _unit_pattern(meaning: str) -> str:
    return _SECONDS if meaning == "interval" else _HERTZ


def _meaning(label: str) -> tuple[str, str, bool] | None:
    """What a label such as "SampleRate_MHz" names, the unit that ends it, and whether it is plain."""
    if label == "Delta_X":  # LabVIEW's interval. Spelt otherwise, it is as likely a spacing.
        return "interval", "", True
    words = re.findall(r"[^\W_]+", label[-_MAX_LABEL:].rpartition(":")[2])
    for first in range(len(words)):
        name = _squashed("".join(words[first:]))
        for names in (_PLAIN_NAMES,) if first else (_PLAIN_NAMES, _LONE_NAMES):
            for meaning, pattern in names.items():
                if match := re.fullmatch(rf"(?:{pattern})(?:in)?(?P<unit>{_unit_pattern(meaning)})?", name):
                    return meaning, match["unit"] or "", names is _PLAIN_NAMES
    return None


def is_setting(label: str) -> bool:
    """Whether this names a rate, an interval or a tuning."""
    return _meaning(label) is not None


def _exponent(unit: str, pattern: str) -> int | None:
    """The power of ten of a unit of frequency or of time. No instrument means millihertz."""
    name = _squashed(unit)
    if pattern == _HERTZ and name in _EXPONENTS[_HERTZ] and name:
        return _EXPONENTS[_HERTZ][name]
    match = re.fullmatch(
        pattern, re.sub(r"^(milli|nano|pico)", lambda word: word[0][0], name).replace("micro", "u")
    )
    return _EXPONENTS[pattern][match[1]] if match else None


def seconds_in(unit: str) -> float | None:
    """The length of a unit of time such as "µs", or None if it is none."""
    exponent = _exponent(unit, _SECONDS)
    return None if exponent is None else 10.0**exponent


def _rounding(figure: Decimal, meaning: str) -> float:
    """Half of a written figure's last place, as a share of it.

    Writers drop the zeros of a round setting, so 4e-08 s is exact where 3.57e-08 s and 4.00e-08 s are not.
    """
    digits = figure.as_tuple().digits
    has_round_reciprocal = len((1 / figure).normalize().as_tuple().digits) <= 3
    if digits[-1] and (has_round_reciprocal or (meaning != "interval" and len(digits) <= 2)):
        return 0.0
    return 0.5 / int("".join(map(str, digits)))


def labelled(label: str, value: str | float, unit: str = "", source: str = "") -> Statement | None:
    """The statement that a value makes under this label, if any. Text keeps the precision of its digits."""
    if not (named := _meaning(label)):
        return None
    meaning, pattern = named[0], _unit_pattern(named[0])
    if isinstance(value, str):
        if not (match := re.fullmatch(rf"[\s(]*{_figure(',')}\s*(\D*)", plain(value))):
            return None
        figure, unit = _decimal(match[1]), match[2].strip(" )") or unit
    else:
        figure = Decimal(repr(float(value))).normalize()
    given = [_exponent(each, pattern) for each in (unit, named[1]) if each]
    exponent = given[0] if given else 0
    if exponent is None or not figure.is_finite() or not 1e-18 < figure.scaleb(exponent) < 1e18:
        return None
    number, share = float(figure.scaleb(exponent)), _rounding(figure, meaning)
    if not isinstance(value, str):
        # Only an interval has to be rounded to be typed; but any number may have been single precision.
        single = 2.0**-24 if float(np.float32(value)) == value else 0.0
        share = max(share if meaning == "interval" else 0.0, single)
    if meaning == "interval":
        if number >= 1 and not given:  # A step of a count, or a time stamp.
            return None
        number = float(f"{1 / number:.15g}")
    field = RATE if meaning in ("rate", "interval") else TUNING
    weight: Weight = "hinted" if meaning == "centre" else "named" if named[2] else "guessed"
    return Statement(field, number, source or quoted(label.strip()), number * share / (1 - share), weight)


def _figure(decimal_marks: str) -> str:
    """The pattern of a positive number, whose thousands may be grouped where that leaves no doubt."""
    groups = r"(?:,\d{3}){2,5}(?:\.\d{1,20})?|(?:[ '_]\d{3}){1,5}|(?:\.\d{3}){2,5}|,\d{3}(?= ?Hz)"
    ungrouped = rf"(?:\d{{1,20}}(?:[.{decimal_marks}]\d{{0,30}})?|\.\d{{1,30}})(?:[eE][+-]?\d{{1,3}})?"
    return rf"\+?(\d{{1,3}}(?:{groups})(?![\d.])|{ungrouped})"


def _decimal(figure: str) -> Decimal:
    for mark in ",.":
        figure = figure.replace(mark, "") if figure.count(mark) > 1 else figure
    return Decimal(re.sub("[ '_]", "", figure).replace(",", "."))


def in_text(text: str, decimal_comma: bool = False) -> Iterator[Statement]:
    """The statements in headers, comments, JSON or XML: a label, a number, and perhaps a unit."""
    setting = re.compile(
        rf"(?<![^\W\d])(?P<label>[^\W\d_][\w /.-]{{0,{_MAX_LABEL}}}?(?: ?[(\[][^()\[\]\n]{{1,12}}[)\]]"
        r"|[,;\t] ?(?:[kmg]?hz|[kmg]?sa?/s|[mµunp]?s))?)"
        r"""[ \t"':=,;|>(]{1,40}(?:(?:CH\d|Analog) ?: ?)?"""
        rf"""(?P<figure>{_figure("," * decimal_comma)})(?=(?P<gap>[ \t",;|]{{0,4}})(?P<unit>[a-zµ/]*))""",
        re.IGNORECASE,
    )
    for match in setting.finditer(plain(text[:_MAX_TEXT])):
        figure = match["figure"] if decimal_comma else match["figure"].replace(",", "")
        # What follows the number may be its unit, or the next label.
        may_be_label = match["gap"] and not _OTHER_UNITS.fullmatch(match["unit"])
        for unit in (match["unit"], "") if may_be_label else (match["unit"],):
            if statement := labelled(match["label"], figure, unit):
                yield statement
                break


def are_times(values: FloatArray) -> bool:
    """Whether they are finite, and small enough to square."""
    return bool(np.all(np.abs(values) < 1e30))


def from_times(times: FloatArray, unit_s: float | None, source: str) -> Statement | None:
    """The rate of the straight line through evenly spaced times, as precise as their scatter allows."""
    weight: Weight = "named" if unit_s else "guessed"
    unit_s = unit_s or 1.0
    if len(times) < 3 or not are_times(times):
        return None
    counts, elapsed = np.arange(len(times)) - (len(times) - 1) / 2, times - times[0]
    step = float(counts @ elapsed / (counts @ counts))
    if not 1e-18 < step * unit_s < 1e18:
        return None
    residuals = elapsed - elapsed.mean() - step * counts
    # Rounding leaves a sawtooth, whose teeth are independent where its points are not.
    teeth = 1 + np.count_nonzero(np.diff(residuals > 0))
    share = _STANDARD_ERRORS * float(residuals.std() * np.sqrt(12 / teeth)) / (step * len(times))
    rate_hz = 1 / (step * unit_s)
    # The roundest rate that the times allow is the likeliest.
    figures = (float(f"{rate_hz:.{digits}g}") for digits in range(1, 13))
    roundest = next((each for each in figures if abs(each / rate_hz - 1) <= share / 2 + 1e-11), rate_hz)
    return Statement(RATE, roundest, source, share * rate_hz + abs(roundest - rate_hz), weight)

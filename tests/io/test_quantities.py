import json
import re
from pathlib import Path

import pytest

from passat import InputError
from passat.io.quantities import parse_band, parse_numbers, parse_quantity

# tests/browser/test_quantities.py holds the page's parser to the same table.
CASES = json.loads((Path(__file__).parent / "fixtures/quantities.json").read_text("utf-8"))["everywhere"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['text']} in {case['unit']}")
def test_the_table_of_cases(case):
    if "error" in case:
        with pytest.raises(InputError, match=re.escape(case["error"])):
            parse_quantity(case["text"], case["unit"])
    else:
        assert parse_quantity(case["text"], case["unit"]) == case["value"]


@pytest.mark.parametrize(
    "text", ["88:108MHz", "88 to 108 MHz", "88e6,108e6", "88–108 MHz", "88 MHz 0.108 GHz"]
)
def test_bands(text):
    assert parse_band(text) == (88e6, 108e6)


@pytest.mark.parametrize("text", ["1,500 to 2,000 MHz", "0:1,500MHz", "1,500 2,000 MHz", "1 500 2 000 MHz"])
def test_a_doubtful_band_is_refused(text):
    with pytest.raises(InputError):
        parse_band(text)


@pytest.mark.parametrize("text", ["0 1.5 3", "0,1.5,3", "[0, 1.5, 3]", "0; 1.5; 3", "0,1.5, 3"])
def test_lists(text):
    assert parse_numbers(text) == (0, 1.5, 3)


@pytest.mark.parametrize("text", ["0 1,5 3", "0; 1,5; 3"])
def test_a_decimal_comma_does_not_split_a_number_in_a_list(text):
    with pytest.raises(InputError, match="could mark decimals"):
        parse_numbers(text)

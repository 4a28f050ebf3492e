"""A program written against a release keeps working: names may be added, and none may go or move."""

import json

import pytest

from tests.released.surface import RECORD, surface

RELEASED = json.loads(RECORD.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def current():
    return surface()


def test_everything_released_is_still_there(current):
    lost = {name: set(members) - set(current.get(name, ())) for name, members in RELEASED.items()}
    assert {name: members for name, members in lost.items() if members} == {}
    assert RELEASED.keys() <= current.keys()

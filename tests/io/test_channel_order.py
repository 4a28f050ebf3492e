import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from passat import InputError
from passat.io.channels.order import channel_order
from passat.io.positions import parse_positions


@settings(max_examples=50, derandomize=True)
@given(
    st.lists(st.integers(0, 3000), min_size=2, max_size=12, unique=True),
    st.sampled_from(["{}", "ch{}", "ch{:04}", "AD9361 rx {} raw", "mic_{}_run2"]),
)
def test_numbered_names_sort_by_their_numbers(numbers, pattern):
    order = channel_order([pattern.format(number) for number in numbers])
    assert [numbers[index] for index in order] == sorted(numbers)


@pytest.mark.parametrize(
    "names", ["R,L", "N,E,S,W", "F,B", "B,A,A", "0.5 m,0.25 m", "ch1_dev0,ch0_dev1", "left,aft", ",", "B"]
)
def test_other_names_have_no_order(names):
    assert channel_order(names.split(",")) is None


def test_lettered_positions_out_of_turn_are_refused():
    assert parse_positions("antenna,x,y\nA,0,2\nB,0,1\nC,1,0\nTotal,1,3") == ((0, 2), (0, 1), (1, 0))
    with pytest.raises(InputError, match="in their order"):
        parse_positions("antenna,x,y\nC,0,2\nB,0,1\nA,1,0")

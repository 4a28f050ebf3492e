import pytest

import passat


@pytest.mark.parametrize(
    "function",
    [
        passat.assess,
        passat.bound_map,
        passat.check_conditions,
        passat.crb,
        passat.dense_crb,
        passat.design_delays,
        passat.fault_by_fault,
        passat.rival_receivers,
        passat.shortest_capture,
        passat.simulate,
        passat.true_spectrum,
    ],
)
def test_an_argument_of_the_wrong_kind_is_named(function):
    with pytest.raises(passat.InputError, match=r"should be a \w+, not Receiver"):
        function(passat.preset("starter").receiver)

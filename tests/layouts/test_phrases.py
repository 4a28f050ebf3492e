import pickle

import pytest

from layouts.shared.phrases import sentence
from layouts.views.recordings.questions import as_label
from passat import EstimateWarning, InputError
from passat.commands.flags import as_flag
from passat.io.options import MissingOptionError
from passat.model.errors import Remedy


@pytest.mark.parametrize(
    ("reason", "expected"),
    [
        ("should be above zero", "Should be above zero."),
        ("Choose a format.", "Choose a format."),
        ("run.npy is cut short", "run.npy is cut short."),
        ("snr_db: too high", "snr_db: too high."),
    ],
)
def test_a_reason_becomes_a_sentence_and_names_keep_their_case(reason, expected):
    assert sentence(reason) == expected


def test_each_interface_names_a_remedys_options_and_leaves_a_files_name_alone():
    remedy = Remedy("See {}, or raise {}.", ("swap_iq", "max_bytes"))
    warning = EstimateWarning("code", "{0} --iq.npy is odd.").with_remedy(remedy)
    assert warning.message == "{0} --iq.npy is odd. See `swap_iq`, or raise `max_bytes`."
    assert warning.worded(as_flag) == "{0} --iq.npy is odd. See --swap-iq, or raise --max-bytes."
    assert (
        warning.worded(as_label)
        == "{0} --iq.npy is odd. See “Swap I and Q”, or raise --max-bytes on the command line."
    )


@pytest.mark.parametrize(
    "error",
    [
        MissingOptionError("it is odd", ("iq", "start_s"), ("{}", "real")),
        InputError(
            "it is odd", remedy=Remedy("settle this with {} or {}", ("iq", "start_s"), ("{}", "real"))
        ),
    ],
)
def test_an_errors_remedy_comes_back_whole_from_a_jobs_process(error):
    error = pickle.loads(pickle.dumps(error))
    assert str(error) == "it is odd; settle this with iq='{}' | 'real' or `start_s`"
    assert error.worded(as_flag) == "it is odd; settle this with --iq {} | real or --start"
    assert error.worded(as_label) == "it is odd; settle this with “I and Q” or “Start”"

import pytest

from layouts.shared.phrases import sentence
from layouts.views.recordings.questions import in_the_forms_words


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


def test_the_page_names_options_by_their_labels():
    said = in_the_forms_words("In a--iq.npy, see --swap-iq, --iq and --tuned, or raise --max-bytes.")
    assert said == "In a--iq.npy, see “Swap I and Q”, “I and Q” and “Tuned to”, or use the command line."

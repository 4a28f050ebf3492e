"""The quantities that a sweep can vary."""

from collections.abc import Callable
from dataclasses import dataclass

from ..model.errors import InputError
from ..model.scenario import Scenario


@dataclass(frozen=True)
class Parameter:
    """One axis of a sweep.

    Attributes:
        apply: the scene with this parameter set to a value.
        default_values: a range worth looking at for a scene.
        logarithmic: whether the values span decades.
        whole: whether the values are counts.
    """

    label: str
    unit: str
    apply: Callable[[Scenario, float], Scenario]
    default_values: Callable[[Scenario], tuple[float, ...]]
    logarithmic: bool = False
    whole: bool = False


PARAMETERS: dict[str, Parameter] = {
    "snr_db": Parameter(
        "SNR",
        "dB",
        lambda scenario, value: scenario.replace(snr_db=value),
        lambda _: (-10, -5, 0, 5, 10, 15, 20),
    ),
    "n_samples": Parameter(
        "Samples per channel",
        "",
        lambda scenario, value: scenario.replace(n_samples=value),
        lambda _: (50, 100, 200, 500, 1000, 2000),
        logarithmic=True,
        whole=True,
    ),
}


def find_parameter(name: str) -> Parameter:
    if not isinstance(name, str) or name not in PARAMETERS:
        raise InputError(f"choose from {', '.join(PARAMETERS)}", "parameter")
    return PARAMETERS[name]

"""A scene as a Python script."""

from collections.abc import Sequence
from typing import Any

from ..model.base import Frozen
from ..model.scenario import Scenario
from ..teaching.lesson import lessons_for

_SCRIPT = '''"""Simulate one PASSAT scene, estimate its sources and print them beside the bound."""

import passat

scenario = {scenario}
capture = passat.simulate(scenario)

results = {{}}
for method in {methods!r}:
    try:
        result = passat.estimate(capture, n_sources={n_sources!r}, method=method, max_lag={max_lag!r})
    except passat.InputError as error:
        print(f"{{method}} cannot run: {{error.reason}}")
        continue
    results[method] = result
    print(f"Estimated by {{method}}")
    for source in result.sources:
        print(
            f"  {{source.carrier_hz:.9g}} ± {{source.carrier_std_hz:.3g}} Hz"
            f" at {{source.doa_deg:.3f}} ± {{source.doa_std_deg:.3g}}°,"
            f" {{source.bandwidth_hz:.4g}} Hz wide, {{source.power_db:z.1f}} dB"
        )
    for warning in result.warnings:
        print(f"  Warning: {{warning.message}}")

bound = passat.crb(scenario)
print("True, with the Cramér-Rao bound as a standard deviation")
for source, std_hz, std_deg in zip(scenario.sources, bound.carrier_std_hz, bound.doa_std_deg):
    print(f"  {{source.carrier_hz:.9g}} ± {{std_hz:.3g}} Hz at {{source.doa_deg:.3f}} ± {{std_deg:.3g}}°")
if not bound.identifiable:
    print(f"  {{bound.reason}}")

for condition in passat.check_conditions(scenario):
    if not condition.ok:
        print(f"{{condition.code}} fails. {{condition.problem}} {{condition.remedy}}")
'''


def python_script(
    scenario: Scenario,
    method: str | Sequence[str] = "locked",
    *,
    known_count: bool = False,
    max_lag: int | None = None,
) -> str:
    """The text of a script that rebuilds the scene, and prints the same estimates and bound as the report.

    Args:
        scenario: the scene.
        method: a method's name, or a list of names.
        known_count: whether the estimator is told the number of sources.
        max_lag: the paper's L. The other methods use no lags.

    Returns:
        Python source.

    Raises:
        InputError: a method is unknown, or an argument is out of range.

    Examples:
        >>> scene = passat.preset("starter")
        >>> "passat.Scenario(" in passat.python_script(scene)
        True
    """
    lessons = lessons_for(scenario, method, known_count, max_lag)
    return _SCRIPT.format(
        scenario=_literal(scenario, ""),
        methods=[lesson.method for lesson in lessons],
        n_sources=lessons[0].n_sources,
        max_lag=max_lag and int(max_lag),
    )


def _literal(value: Any, indent: str) -> str:
    """Source code for a value, exact to the last bit. Fields at their defaults are left out, but the seed."""
    inner = indent + "    "
    if isinstance(value, Frozen):
        fields, written = type(value).model_fields, value.model_dump()
        lines = [
            f"{inner}{name}={_literal(item, inner)},\n"
            for name, item in value
            if name == "seed"
            or (name in written and item != fields[name].get_default(call_default_factory=True))
        ]
        return f"passat.{type(value).__name__}(\n{''.join(lines)}{indent})"
    if isinstance(value, tuple) and value and isinstance(value[0], Frozen):
        return "[\n" + "".join(f"{inner}{_literal(item, inner)},\n" for item in value) + f"{indent}]"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return f"{int(value):_}"
    return repr(value)

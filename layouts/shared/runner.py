"""Long jobs, run as short batches that the page asks for one at a time.

The running state lives in the browser, so cancelling is free, visitors share the processor fairly, and any
worker can take the next batch.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from dash import Dash, Input, Output
from dash.development.base_component import Component

from passat import InputError

from .components import Runner


@dataclass(frozen=True)
class Progress:
    """The outcome of one batch.

    Attributes:
        state: JSON that is handed to the next batch.
        fraction: how much of the job is done. At 1 the job ends.
        show: properties to set, by component id.
    """

    state: Any
    fraction: float
    text: str = ""
    show: dict[str, dict[str, Any]] = field(default_factory=dict)


def runner(id: str, quiet: bool = False) -> Component:
    """Progress and a cancel button. Setting its `job` starts it afresh, and None stops it.

    A quiet runner has no button, rests between batches, and waits while its card is off the screen.
    """
    return Runner(id=id, quiet=quiet)


def register_runner(app: Dash, id: str, step: Callable[[Any, Any], Progress]) -> None:
    """Answer a runner's requests with `step(job, state)`, where `state` is None at first."""

    @app.callback(Output(id, "reply"), Input(id, "request"), prevent_initial_call=True)
    def answer(request: Any) -> dict[str, Any]:
        request = request if isinstance(request, dict) else {}
        try:
            outcome = vars(step(request.get("job"), request.get("state")))
        except InputError as error:
            outcome = {"error": str(error)}
        return {"serial": request.get("serial"), **outcome}

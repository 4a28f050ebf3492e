"""Long jobs, run as short batches that the page asks for one at a time.

The running state lives in the browser, so cancelling is free, visitors share the processor fairly, and any
worker can take the next batch.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from dash import Dash
from dash.development.base_component import Component

from passat import InputError

from ..server.jobs import Busy, live_turn
from ..server.spare_time import spare_time
from .components import Runner
from .replies import register_reply

WAITING = "Server busy: trials wait"


@dataclass(frozen=True)
class Progress:
    """The outcome of one batch.

    Attributes:
        state: JSON that is handed to the next batch.
        fraction: how much of the job is done. At 1 the job ends.
        show: properties to set, by component id.
        wait_s: if not 0, nothing was done, and the runner is to send the same again after this long.
    """

    state: Any
    fraction: float
    text: str = ""
    show: dict[str, dict[str, Any]] = field(default_factory=dict)
    wait_s: float = 0


def runner(id: str, quiet: bool = False) -> Component:
    """Progress and a cancel button. Setting its `job` starts it afresh, and None stops it.

    A quiet runner has no button, rests between batches, and waits while its card is off the screen.
    """
    return Runner(id=id, quiet=quiet)


def register_runner(app: Dash, id: str, step: Callable[[Any, Any], Progress], live: bool = False) -> None:
    """Answer a runner's requests with `step(job, state)`, where `state` is None at first.

    A `live` job is one that nobody asked for. It gets only the time that the server has to spare.
    """

    def step_or_wait(job: Any, state: Any) -> Progress:
        try:
            with live_turn():
                return step(job, state)
        except Busy:
            return Progress(state, 0, WAITING, wait_s=spare_time.next_wait_s())

    advance = step_or_wait if live else step

    def answer(request: Any) -> dict[str, Any]:
        request = request if isinstance(request, dict) else {}
        try:
            outcome = vars(advance(request.get("job"), request.get("state")))
        except InputError as error:
            outcome = {"error": str(error)}
        return {"serial": request.get("serial"), **outcome}

    register_reply(app, id, answer)

"""What every way of running jobs shares."""

from typing import Any, TypeVar

from ..model.errors import InputError

Result = TypeVar("Result")
Job = tuple[Any, ...]
"""The arguments of one call."""

JOBS_PER_WORKER = 8
"""How many are handed out ahead, so that no worker waits while results are taken in order."""


class ClusterError(InputError):
    """The processes or machines that were to do the work could not."""

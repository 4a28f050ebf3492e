"""A queue in order of arrival, which forgets those who have left."""

import bisect
import itertools
import socket
import threading
import time
from collections.abc import Callable

from flask import has_request_context, request

_LOOK_EVERY_S = 0.5


class FairSemaphore:
    """Lets `width` threads through at a time, the urgent ones first."""

    def __init__(self, width: int) -> None:
        self._free = width
        self._waiting: list[tuple[bool, int]] = []
        self._arrivals = itertools.count()
        self._changed = threading.Condition()

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def acquire(self, patience_s: float, has_left: Callable[[], bool], urgent: bool = False) -> bool:
        """Wait for a turn, which must then be released. False if none came, or none is wanted any more."""
        deadline = time.monotonic() + patience_s
        with self._changed:
            ticket = (not urgent, next(self._arrivals))
            bisect.insort(self._waiting, ticket)
            try:
                while not has_left():
                    if self._free and self._waiting[0] == ticket:
                        self._free -= 1
                        return True
                    if time.monotonic() > deadline:
                        break
                    self._changed.wait(_LOOK_EVERY_S)
                return False
            finally:
                self._waiting.remove(ticket)
                if self._free:
                    self._changed.notify_all()

    def release(self) -> None:
        with self._changed:
            self._free += 1
            self._changed.notify_all()


def visitor_has_left() -> bool:
    """Whether the browser has hung up on this request, as on a change of scene or a closed tab."""
    connection = request.environ.get("gunicorn.socket") if has_request_context() else None
    if type(connection) is not socket.socket:  # A TLS socket cannot be peeked at.
        return False
    try:
        return connection.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT) == b""
    except BlockingIOError:
        return False
    except OSError:
        return True

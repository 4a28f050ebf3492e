import socket
import threading

from flask import Flask

from benchmarks.server import wait_until
from layouts.server.queue import FairSemaphore, visitor_has_left


def test_turns_go_in_order_with_the_urgent_first_and_the_departed_skipped():
    semaphore, served, departed, threads = FairSemaphore(1), [], set(), []

    def visit(name):
        if semaphore.acquire(60, lambda: name in departed, urgent=name == "urgent"):
            served.append(name)
            semaphore.release()

    assert semaphore.acquire(0, bool)
    for name in ("first", "leaves", "second", "urgent", "third"):
        threads.append(threading.Thread(target=visit, args=(name,)))
        threads[-1].start()
        wait_until(lambda: semaphore.waiting == len(threads), "the thread to queue")
    assert not semaphore.acquire(0, bool)
    departed.add("leaves")
    semaphore.release()
    for thread in threads:
        thread.join()
    assert served == ["urgent", "first", "second", "third"]


def test_a_browser_that_hangs_up_is_noticed_and_its_next_request_is_not_eaten():
    ours, theirs = socket.socketpair()
    with ours, theirs, Flask(__name__).test_request_context(environ_base={"gunicorn.socket": ours}):
        assert not visitor_has_left()
        theirs.send(b"G")
        assert not visitor_has_left()
        assert ours.recv(1) == b"G"
        theirs.close()
        assert visitor_has_left()

"""Scenes as the text of their links, with the latest few remembered both ways.

Each request brings back the link that the reply before it gave out. What is forgotten, or was given out by
another worker, is decoded again, so nothing depends on this memory.
"""

import threading
from functools import lru_cache
from typing import Any

from passat import Scenario
from passat.io.links import decode_scenario, encode_scenario

_REMEMBERED = 128
_scenes: dict[str, Scenario] = {}
_lock = threading.Lock()


@lru_cache(maxsize=4)  # A reply holds the scene, and so does any job in it.
def link_of(scenario: Scenario) -> str:
    link = encode_scenario(scenario)
    with _lock:
        _scenes[link] = scenario
        if len(_scenes) > _REMEMBERED:
            del _scenes[next(iter(_scenes))]
    return link


def scenario_of(link: Any) -> Scenario:
    return (isinstance(link, str) and _scenes.get(link)) or decode_scenario(link)

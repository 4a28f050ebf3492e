"""Scenario and receiver files: JSON with the library's own field names and `"format": 1`."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from ..model.checks import require_kind
from ..model.errors import InputError
from ..model.receiver import Receiver
from ..model.scenario import Scenario
from .storage.disk import PathLike, read_bytes, require_size, write_text
from .storage.text import parse_json, quoted

FORMAT = 1
RECEIVER_SUFFIX = ".receiver.json"
MAX_DOCUMENT_BYTES = 1_000_000

_Value = TypeVar("_Value")


def to_document(value: Scenario | Receiver) -> dict[str, Any]:
    """Plain JSON values. Defaults are written out, so that the meaning never depends on a release.

    A source's changes in time are the exception: one that is not named does not happen.
    """
    require_kind(value, "", Scenario, Receiver)
    return {"format": FORMAT, **value.model_dump(mode="json")}


def dumps(value: Scenario | Receiver) -> str:
    return json.dumps(to_document(value), indent=2) + "\n"


def scenario_from_document(document: object) -> Scenario:
    fields = _fields(document, "scenario")
    if "receiver" not in fields and "delays_s" in fields:
        raise InputError("this describes a receiver, not a scenario")
    if isinstance(fields.get("receiver"), dict):
        fields["receiver"] = _fields(fields["receiver"], "receiver")
    return Scenario(**fields)


def receiver_from_document(document: object) -> Receiver:
    """The receiver that a document describes. A scenario's document gives that scenario's receiver."""
    return Receiver(**receiver_fields(document))


def receiver_fields(document: object) -> dict[str, Any]:
    """What a receiver's or a scenario's document says of the receiver, unchecked and perhaps not all."""
    fields = _fields(document, "receiver")
    return _fields(fields["receiver"], "receiver") if "receiver" in fields else fields


def _fields(document: object, kind: str) -> dict[str, Any]:
    if not isinstance(document, dict):
        raise InputError(f"a {kind} should be a JSON object with named fields, not {quoted(document)}")
    fields = dict(document)
    version = fields.pop("format", FORMAT)
    if isinstance(version, bool) or version not in (FORMAT, str(FORMAT)):
        advice = "; a newer release may read it" if isinstance(version, int) and version > FORMAT else ""
        raise InputError(f"this release reads format {FORMAT}, not {quoted(version)}{advice}", "format")
    for name in fields:
        if not isinstance(name, str) or not name.isprintable() or len(name) > 100:
            raise InputError(f"unknown field {quoted(name)}")
    return fields


def parse_document(content: bytes | str) -> Any:
    require_size("the document", len(content), MAX_DOCUMENT_BYTES)
    return parse_json(content)


def parse_scenario(content: bytes | str) -> Scenario:
    return scenario_from_document(parse_document(content))


def load_document(path: PathLike, build: Callable[[Any], _Value]) -> _Value:
    """Read a JSON file and build a value from it, naming the file in any error."""
    content = read_bytes(path, MAX_DOCUMENT_BYTES)
    try:
        return build(parse_document(content))
    except InputError as error:
        raise InputError(f"{error.reason} (in {Path(path).name})", error.field, error.remedy) from None


def load_scenario(path: PathLike) -> Scenario:
    """Read a scenario file.

    Args:
        path: a file written by `save` or by the dashboard.

    Returns:
        The scenario.

    Raises:
        InputError: the file is unreadable, or holds no valid scenario.

    Examples:
        >>> scene = passat.preset("starter")
        >>> passat.save(scene, "scene.json")
        >>> passat.load_scenario("scene.json").n_samples
        4096
    """
    return load_document(path, scenario_from_document)


def load_receiver(path: PathLike) -> Receiver:
    """Read a receiver file, or the receiver of a scenario file.

    Args:
        path: a file written by `save` or by the dashboard.

    Returns:
        The receiver.

    Raises:
        InputError: the file is unreadable, or holds no valid receiver.

    Examples:
        >>> scene = passat.preset("starter")
        >>> passat.save(scene, "scene.json")
        >>> passat.load_receiver("scene.json") == scene.receiver
        True
    """
    return load_document(path, receiver_from_document)


def save(value: Scenario | Receiver, path: PathLike) -> None:
    """Write a scenario or a receiver as JSON.

    Args:
        value: the scenario or the receiver.
        path: the file.

    Raises:
        InputError: `value` is neither, or the file cannot be written.

    Examples:
        >>> scene = passat.preset("starter")
        >>> passat.save(scene, "scene.json")
        >>> passat.load_scenario("scene.json") == scene
        True
    """
    write_text(path, dumps(value))

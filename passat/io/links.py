"""Share links: a scenario's document, compressed and made safe for a URL."""

import base64
import json
import re
import zlib

from ..model.errors import InputError
from ..model.scenario import Scenario
from .documents import MAX_DOCUMENT_BYTES, parse_scenario, to_document

MAX_LINK_CHARACTERS = 64_000
_BROKEN = "this link is damaged or cut short; copy the whole of it again"


def encode_scenario(scenario: Scenario) -> str:
    """Letters, digits, "-" and "_" from which `decode_scenario` restores exactly this scenario."""
    compact = json.dumps(to_document(scenario), separators=(",", ":"))
    return base64.urlsafe_b64encode(zlib.compress(compact.encode(), 9)).decode().rstrip("=")


def decode_scenario(code: str) -> Scenario:
    """The scenario in a link. zlib's checksum tells a damaged link from another scene."""
    if not isinstance(code, str):
        raise InputError(_BROKEN)
    if len(code) > MAX_LINK_CHARACTERS:
        raise InputError(f"this link is longer than {MAX_LINK_CHARACTERS:,} characters")
    # Mail programs break long lines, and a link pasted from prose may bring its full stop along.
    code = re.sub(r"\s|%20|%0[AD]", "", code).rstrip("=.,;)>")
    unpacker = zlib.decompressobj()
    try:
        packed = base64.b64decode(code + "=" * (-len(code) % 4), altchars="-_", validate=True)
        content = unpacker.decompress(packed, MAX_DOCUMENT_BYTES)
    except (ValueError, zlib.error):
        raise InputError(_BROKEN) from None
    if len(content) == MAX_DOCUMENT_BYTES:
        raise InputError("this link unpacks to more than any scenario holds")
    if not unpacker.eof or unpacker.unused_data:
        raise InputError(_BROKEN)
    return parse_scenario(content)

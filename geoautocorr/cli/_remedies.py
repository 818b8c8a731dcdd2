"""Messages are written in Python's terms. Here their keywords become the command's flags."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection

_QUOTED = r"(?<!\w)'[^']*'|\"[^\"]*\""
_KEYWORD = re.compile(
    rf"{_QUOTED}|(?<![\w(.=-])(?P<name>[a-z_]+)=(?P<value>'[^']*'|\d+(?:\.\d+)?|True)?(?=[\s,.;:)]|$)"
)


def in_flags(message: str, flags: Collection[str]) -> str:
    """A keyword is left alone if the message names its flag already. So is quoted text."""

    def translated(found: re.Match[str]) -> str:
        flag = f"--{(found['name'] or '').replace('_', '-')}"
        if flag not in flags or re.search(rf"{flag}(?![\w-])", message):
            return found[0]
        if found["value"] in (None, "True"):
            return flag
        value = found["value"].strip("'")
        return f"{flag} {shlex.quote(value)}"

    return _KEYWORD.sub(translated, message)

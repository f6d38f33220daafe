"""TOML files as editors save them."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from hydix.model.errors import InputError
from hydix.model.validation import NUMBER_ADVICE

_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|\xc3[\xa0-\xbf]")
"""A word in another code page, or UTF-8 with a stray byte."""


def read_toml(path: Path) -> dict[str, Any]:
    """Read a TOML file in UTF-8, UTF-16 or Windows-1252, with any line ending."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    try:
        has_utf16_mark = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if has_utf16_mark else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        without_comments = re.sub(rb"(?m)^\s*#.*", b"", data)
        if _NOT_WESTERN.search(without_comments):
            raise InputError(f"{path} is in an unknown encoding; save it as UTF-8.") from None
    lines = re.split(r"\r\n|\r|\n", text.replace("\N{NO-BREAK SPACE}", " "))
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = lines[int(place[1]) - 1] if place else text.strip().rpartition("\n")[2]
        # Only the key is quoted, as the value may be a password.
        key, equals, _ = line.partition("=")
        of_key = f" at {key.strip()[:60]}" if equals else ""
        raise InputError(
            f"{path} is not valid TOML{of_key}: {error}; put text and paths in single quotes, "
            f"and {NUMBER_ADVICE}."
        ) from None

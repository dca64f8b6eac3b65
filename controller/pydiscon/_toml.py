"""Reads TOML as people save it, and says what is wrong with it when they mistype it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pydiscon._text import TextFile
from pydiscon.errors import InputError

# What comes with pasted text: Fortran's exponents and no-break spaces. Strings and comments match
# first, and so stay as they are.
_PASTED = re.compile(
    r'"""[\s\S]*?"""|"(?:\\.|[^"\n])*"|'
    r"'''[\s\S]*?'''|'[^'\n]*'|#.*|\xa0|"
    r"(?<![\w.])(\d+(?:\.\d+)?)[dD](?=[+-]?\d+\s*(?:[],}#]|$))",
    re.MULTILINE,
)
_HINTS = {
    r"=\s*[+-]?\d+,\d": "Write numbers with a decimal point.",
    r"[=,\[]\s*[+-]?(\.\d|\d+\.(?!\d))": "Put a digit on both sides of a decimal point.",
    r"=\s*(True|False|TRUE|FALSE)": "Write true and false in lower case.",
    r'"[^"]*\\': "Write paths with forward slashes.",
    "[\u2018\u2019\u201c\u201d]": "Use straight quotes.",
}


def _mend(match: re.Match[str]) -> str:
    return f"{match[1]}e" if match[1] else " " if match[0] == "\xa0" else match[0]


def read_toml(path: Path) -> dict[str, Any]:
    lines = [line.rstrip("\r\n") for line in TextFile(path).lines]
    text = _PASTED.sub(_mend, "\n".join(lines))
    try:
        return tomllib.loads(text + "\n")
    except tomllib.TOMLDecodeError as error:
        message = f"{path}: not valid TOML: {error}."
        place = re.search(r"at line (\d+)", str(error))
        if place and int(place[1]) <= len(lines):
            line = lines[int(place[1]) - 1].strip()
            code = line.partition("#")[0]
            hint = next((hint for form, hint in _HINTS.items() if re.search(form, code)), "")
            message += f" The line reads `{line[:80]}`. {hint}"
        raise InputError(message.strip()) from None

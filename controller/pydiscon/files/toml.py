"""Reads TOML as people save it, and says what is wrong with it when they mistype it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pydiscon.core.text import TextFile
from pydiscon.errors import InputError

MOST_BYTES = 5_000_000
DEEPEST = 32
"""Of brackets, and of the parts of a dotted key. tomllib's cost grows with their square."""
LONGEST_WORD = 400

# Strings and comments match whole, even if they are not closed, so one pass reads any text.
TOKEN = re.compile(
    r'"""(?:[^"\\]++|\\[\s\S]?|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.?)*+"?|'
    r"'{3}(?:[^']++|'(?!'{2}))*+'{0,5}|'[^'\n]*+'?|#.*|"
    r"(?P<word>[\w.+-]++)|(?P<mark>[][{}=,\xa0]|\n+)"
)
_FORTRAN = re.compile(r"([+-]?\d+(?:\.\d+)?)[dD]([+-]?\d+)")
_VALUE_ENDS = re.compile(r"[ \t\xa0]*+(?:[],}#\n]|\Z)")
_HINTS = {
    r"=\s*[+-]?\d+,\d": "Write numbers with a decimal point.",
    r"[=,\[]\s*[+-]?(\.\d|\d+\.(?!\d))": "Put a digit on both sides of a decimal point.",
    r"=\s*(True|False|TRUE|FALSE)": "Write true and false in lower case.",
    r'"[^"]*\\': "Write paths with forward slashes.",
    "[\u2018\u2019\u201c\u201d]": "Use straight quotes.",
}


def mended(path: Path, text: str) -> str:
    """Refuse what is past the limits. Mend pasted text: Fortran's exponents and no-break spaces."""
    depth = dots = 0

    def check(match: re.Match[str]) -> str:
        nonlocal depth, dots
        token, word = match[0], match["word"] or ""
        if match["mark"]:
            if token == "\xa0":
                return " "
            depth, dots = max(depth + (token in "[{") - (token in "]}"), 0), 0
        dots += word.count(".")
        if depth > DEEPEST:
            problem = f"brackets are nested more than {DEEPEST} deep"
        elif dots >= DEEPEST:
            problem = f"a dotted key has more than {DEEPEST} parts"
        elif len(word) > LONGEST_WORD:
            problem = f"a key or number has more than {LONGEST_WORD} characters"
        elif (number := _FORTRAN.fullmatch(word)) and _VALUE_ENDS.match(text, match.end()):
            return f"{number[1]}e{number[2]}"
        else:
            return token
        line = text.count("\n", 0, match.start()) + 1
        raise InputError(f"{path}, line {line}: {problem}, which is the limit.")

    return TOKEN.sub(check, text)


def read_toml(path: Path) -> dict[str, Any]:
    lines = [line.rstrip("\r\n") for line in TextFile(path, limit=MOST_BYTES).lines]
    text = mended(path, "\n".join(lines))
    try:
        return tomllib.loads(text + "\n")
    except tomllib.TOMLDecodeError as error:
        message = f"{path}: not valid TOML: {str(error)[-300:]}."
        place = re.search(r"at line (\d+)", str(error))
        if place and int(place[1]) <= len(lines):
            line = lines[int(place[1]) - 1].strip()
            code = line.partition("#")[0][:10_000]
            hint = next((hint for form, hint in _HINTS.items() if re.search(form, code)), "")
            message += f" The line reads `{line[:80]}`. {hint}"
        raise InputError(message.strip()) from None

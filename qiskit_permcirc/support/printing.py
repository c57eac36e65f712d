"""Text for outputs that are not Unicode, such as redirected output on Windows."""

import codecs
import io
import re
import sys
import unicodedata

_SYMBOLS = {
    "±": "+/-",
    "−": "-",
    "–": "-",
    "—": "-",
    "×": "x",
    "·": "*",
    "⊗": "(x)",
    "⊕": "(+)",
    "⟨": "<",
    "⟩": ">",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "≠": "!=",
    "→": "->",
    "∞": "inf",
    "√": "sqrt",
    "†": "^dagger",
    "Σ": "sum ",
    "…": "...",
    "⋯": "...",
    "■": "*",
    "«": "<",
    "»": ">",
    "░": ":",
}
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴-⁹⁺⁻ⁿ]+")
_ERROR_HANDLER = "permcirc-spell-out"


def printable(text: str) -> str:
    """Return text that standard output can take: as it is for Unicode, and else spelled out."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    if text.isascii() or codecs.lookup(encoding).name.startswith("utf"):
        return text
    # A code page has a few of these symbols, but its reader often assumes another page.
    text = _with_plain_powers(text).translate(str.maketrans(_SYMBOLS))
    return text.encode(encoding, _ERROR_HANDLER).decode(encoding)


def spell_out_on(stream: object) -> None:
    """Make a stream spell out the characters that its encoding lacks."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors=_ERROR_HANDLER)


def _with_plain_powers(text: str) -> str:
    return _SUPERSCRIPTS.sub(lambda power: "^" + unicodedata.normalize("NFKC", power[0]), text)


def _spelled(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    match unicodedata.name(character, "").split():
        case ["GREEK", case, "LETTER", letter]:
            return letter.lower() if case == "SMALL" else letter.title()
        case ["BOX", "DRAWINGS", _, "HORIZONTAL"]:
            return "-"
        case ["BOX", "DRAWINGS", _, "VERTICAL"]:
            return "|"
        case ["BOX", "DRAWINGS", *_]:
            return "+"
    # This lowers subscripts and drops accents.
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore")
    return (plain or character.encode("ascii", "backslashreplace")).decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = _with_plain_powers(error.object[error.start : error.end])
    return "".join(map(_spelled, lacking)), error.end


codecs.register_error(_ERROR_HANDLER, _spell_out)

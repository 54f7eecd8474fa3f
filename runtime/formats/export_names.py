"""Turns any text into identifiers that IEC 61131-3 and 4diac IDE accept."""

import re
import unicodedata
from collections.abc import Iterable

from runtime.datatypes import STANDARD_TYPES

_WORDS = """
    ABSTRACT ACTION ALGORITHM ARRAY AT BY CASE CLASS CONFIGURATION CONSTANT CONTINUE DO ELSE ELSIF EXIT EXTENDS F_EDGE
    FALSE FINAL FOR FROM FUNCTION FUNCTION_BLOCK IF IMPLEMENTS INITIAL_STEP INTERFACE INTERNAL INTERVAL METHOD NAMESPACE
    NON_RETAIN NULL OF ON OVERLAP OVERRIDE PRIORITY PRIVATE PROGRAM PROTECTED PUBLIC R_EDGE READ_ONLY READ_WRITE REF
    REF_TO REPEAT RESOURCE RETAIN RETURN SINGLE STEP STRUCT SUPER TASK THEN THIS TO TRANSITION TRUE TYPE UNTIL USING VAR
    VAR_ACCESS VAR_CONFIG VAR_EXTERNAL VAR_GLOBAL VAR_IN_OUT VAR_INPUT VAR_OUTPUT VAR_TEMP WHILE WITH
"""
_FUNCTIONS = """
    ABS ACOS ADD AND ASIN ATAN ATAN2 CONCAT COS CTD CTU CTUD DELETE DIV EQ EXP EXPT F_TRIG FIND GE GT INSERT LE LEFT LEN
    LIMIT LN LOG LT MAX MID MIN MOD MOVE MUL MUX NE NOT OR R_TRIG REPLACE RIGHT ROL ROR RS SEL SHL SHR SIN SQRT SR SUB
    TAN TOF TON TP TRUNC XOR
"""
_OTHER_TYPES_AND_UNITS = "ANY_ADAPTER ANY_SCHARS ANY_TIME ANY_WCHARS D E H LD LT M MS NS S T US"
_RESERVED = frozenset(
    [*STANDARD_TYPES, *f"{_WORDS} {_FUNCTIONS} {_OTHER_TYPES_AND_UNITS}".split(), *(f"END_{w}" for w in _WORDS.split())]
)
_LEGAL = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")
# Letters that Unicode does not split into a plain letter and an accent.
_SPELT_OUT = str.maketrans(dict(zip("ßæÆøØłŁđĐı", ["ss", "ae", "AE", "o", "O", "l", "L", "d", "D", "i"], strict=True)))


class Identifiers:
    """The names of one scope, in which letter case makes no difference."""

    def __init__(self, allowed: Iterable[str] = ()) -> None:
        """`allowed` are reserved words that may be used here all the same."""
        self._taken = set(_RESERVED.difference(allowed))
        self._last_number: dict[str, int] = {}

    def new(self, text: str) -> str:
        stem = name = _legal(text)
        while name.upper() in self._taken:
            number = self._last_number[stem.upper()] = self._last_number.get(stem.upper(), 0) + 1
            name = f"{stem}_{number}"
        self._taken.add(name.upper())
        return name

    def for_all(self, texts: Iterable[str]) -> dict[str, str]:
        """A unique identifier for each text. Those that are legal already are named first, so they stay unchanged."""
        given = list(texts)
        names = {}
        for text in given:
            if _LEGAL.fullmatch(text) and text.upper() not in self._taken:
                names[text] = self.new(text)
        return {text: names.get(text) or self.new(text) for text in given}


def _legal(text: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", text.translate(_SPELT_OUT)) if not unicodedata.combining(c))
    name = "_".join(re.findall("[A-Za-z0-9]+", "".join(letters)))
    return name if name[:1].isalpha() else f"N_{name}".rstrip("_")

"""Numbers as solvers print them."""

import math
import re

from tailwise import ModelError

# Fortran writes 1.0D+03, and drops the letter from an exponent of three digits: 1.0-100.
# Old compilers leave a blank for the exponent's plus: 0.1234E 02.
_NUMBER = r"""
    (?P<broken> \d\.\#(?:IND|QNAN|SNAN|INF)\d* | nan[qs]?(?![^\W\d_]) )
    | (?P<infinite> inf(?:inity)?(?![^\W\d_]) )
    | (?P<digits> \d+(?:{mark}\d*)? | {mark}\d+ )
      (?: [eEdDqQ](?P<power>[+-]?\d+)
        | (?-i:[ED])\ (?P<blank>\d\d)(?![\d{mark}])
        | (?<={mark}|\d)(?P<bare>[+-]\d\d\d)(?![\d{mark}]) )?
"""
# A digit inside a word or a unit, as in node12, mm2, m^2, s**2 or m-2, is not a number.
_START = r"""
    (?: (?<!\^) (?<![^\W\d]\*\*) (?!(?<=[^\W\d])-\d(?![\d.,eEdD])) (?P<sign>[+\-\u2212\u2013])
      | (?<![\w^.+\-\u2212\u2013]) (?<![^\W\d]\*\*) )
"""
_PATTERNS = {
    mark: re.compile(
        f"{_START}(?:{_NUMBER.format(mark=re.escape(mark))})", re.VERBOSE | re.IGNORECASE
    )
    for mark in ".,"
}
_OVERFLOW = re.compile(r"[=:]\s*\*{3,}|^[^*]*\*{3,}[^*]*$")
# What a program prints where it has no value to give.
_NOTHING = r"(?:none|null|nil|n/?a|undefined|missing)\b"
_NO_VALUE = re.compile(rf"\w\s*=\s*(?:$|{_NOTHING})|^\s*(?:\[1\]\s*)?{_NOTHING}\s*$", re.IGNORECASE)
_NO_VALUE_FIRST = re.compile(rf"[\s=:]*{_NOTHING}", re.IGNORECASE)
# Either side of a piece of a number in another notation: = - 1.5, 1'234.5, 3/4, 1.5x10^3, 1+2j.
_TIMES = r"\ ?[x*\u00d7\u00b7]\ ?"
_MORE_BEFORE = re.compile(rf"(?: [=:]\s*[-\u2212]\s+ | \d['/] | \d{_TIMES} )$", re.VERBOSE)
_MORE_AFTER = re.compile(
    rf"""['/_]\d | {_TIMES}10 | \*\^ | [eED][+-] | \ [eED][+-]\d
        | x[\da-f] | (?:[+-][\d.eE+-]+)?[ij]\b""",
    re.VERBOSE,
)
# What a pattern written for ordinary numbers may fail to match.
_UNUSUAL = re.compile(
    r"(?P<minus>(?<![\w.])-(?=\.?\d)) | \*{3,} | [+-]?\b(?:nan[qs]?|inf(?:inity)?)\b",
    re.VERBOSE | re.IGNORECASE,
)
_LONGEST_LINE = 100_000


def last_number(text: str, decimal: str | None) -> float:
    """A NaN or an overflow counts as the last number: the one before it is never taken instead."""
    for line in reversed(text.splitlines()):
        found = list(_PATTERNS[decimal or "."].finditer(line := line[-_LONGEST_LINE:]))
        if _NO_VALUE.search(line) and not (found and _is_after_gaps(found[-1])):
            raise ModelError(
                f"the output ends in {line.strip()[-40:]!r}, which has no value; if that is not "
                "the response, give a pattern"
            )
        if _OVERFLOW.search(line[found[-1].end() :] if found else line):
            raise ModelError(
                "the output ends in asterisks, as when a number is too wide to be printed; if they "
                "are decoration, give a pattern"
            )
        if found:
            return _value(found[-1], decimal)
    raise ModelError("the output holds no number")


def _is_after_gaps(found: re.Match[str]) -> bool:
    return all(gap.end() <= found.start() for gap in _NO_VALUE.finditer(found.string))


def made_ordinary(text: str, number: str) -> str:
    """The text with no minus signs, and with this number for each NaN, infinity and overflow."""
    return _UNUSUAL.sub(lambda found: "" if found["minus"] else number, text)


def number_at(text: str, start: int, stop: int, decimal: str | None) -> float | None:
    """The number that a pattern caught between these places: all of it, even if it caught less."""
    begin = max(text.rfind("\n", 0, start) + 1, start - 100)
    line = text[begin : stop + 100]
    start, stop = start - begin, stop - begin
    start += len(line[start:stop]) - len(line[start:stop].lstrip())
    stop = start + len(line[start:stop].rstrip())
    for found in _PATTERNS[decimal or "."].finditer(line):
        if found.start() <= start < found.end():
            return _value(found, decimal) if stop <= found.end() + 1 else None
    # It follows a letter directly, as in "FS1.25".
    found = _PATTERNS[decimal or "."].match(line[start:])  # type: ignore[assignment]
    return _value(found, decimal) if found and found.end() >= stop - start > 0 else None


def number_after(text: str, start: int, decimal: str | None) -> float:
    """The first number from this place to the end of its line."""
    # The label's last sign stays, to show that a minus after it is no dash.
    start -= text[start - 1 : start] in ("=", ":")
    rest = text[start : start + _LONGEST_LINE].partition("\n")[0]
    found = _PATTERNS[decimal or "."].search(rest)
    if found is None or "***" in rest[: found.start()] or _NO_VALUE_FIRST.match(rest):
        raise ModelError(f"no number follows the pattern, but {rest.strip()[:40]!r}")
    return _value(found, decimal)


def _value(found: re.Match[str], decimal: str | None) -> float:
    sign = 1 if found["sign"] in (None, "+") else -1
    if found["digits"] is None:
        return math.nan if found["broken"] else sign * math.inf
    if decimal is None:
        _refuse_decimal_comma(found)
    _refuse_a_piece(found)
    digits = found["digits"].replace(",", ".")
    if found["bare"] and "." not in digits:
        raise ModelError(f"{found[0]} is not one number; give a pattern that finds the response")
    return sign * float(f"{digits}e{found['power'] or found['blank'] or found['bare'] or 0}")


def _refuse_a_piece(found: re.Match[str]) -> None:
    before, after = found.string[: found.start()], found.string[found.end() :]
    if _MORE_BEFORE.search(before[-40:]) or _MORE_AFTER.match(after):
        raise ModelError(
            f"{found[0]} is only a piece of {_in_context(found)!r}; have the solver print a plain "
            "number, or give a pattern if the response is elsewhere"
        )


def _in_context(found: re.Match[str]) -> str:
    shown = found.string[max(found.start() - 12, 0) : found.end() + 12]
    return shown.strip().partition("\n")[0]


def _refuse_decimal_comma(found: re.Match[str]) -> None:
    """Read with a point, 1,5 would give 5 or 1, and 1,234.5 would give 234.5."""
    before, after = found.string[: found.start()], found.string[found.end() :]
    whole = found["digits"].partition(".")[0]
    follows = re.search(r"(?<![\d.])\d+,$", before[-40:]) and not found["sign"]
    is_cut_off = follows and (whole == found["digits"] or len(whole) == 3)
    if is_cut_off or (found[0].lstrip("+-").isdecimal() and re.match(r",\d", after)):
        shown = _in_context(found)
        raise ModelError(
            f'the comma in {shown!r} may be part of the number; set decimal = "," if it is the '
            'decimal mark, or decimal = "." if it parts two numbers'
        )

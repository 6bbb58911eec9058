"""The unit in a column's name. A name that may hold a unit which is not known here is refused, never read as volts."""

import re
from collections.abc import Sequence

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}
_PREFIXES |= {"kilo": 1e3, "milli": 1e-3, "micro": 1e-6, "nano": 1e-9, "pico": 1e-12}
# Headers come in any case, and nobody records megavolts.
_UNITS = {
    base: re.compile(rf"({'|'.join(_PREFIXES)})[ -]?(?:{spellings})\.?", re.IGNORECASE)
    for base, spellings in {"s": "s|secs?|seconds?", "V": "v|volts?"}.items()
}
_STATED = re.compile(r"[(\[{<]([^)\]}>]*)[)\]}>]|(?:/|\bin\s)\s*([^\W\d_]+)\s*$", re.IGNORECASE)
_SPLIT_UNIT = r"(?:milli|micro|nano)[ _-]?(?:volt|sec)[a-z]*|[mnuµμ][ _-][vs](?![^\W_])"
_WORD = re.compile(rf"{_SPLIT_UNIT}|[x×*]\s?10+\b|10\^|\de-\d|%|[^\W\d_]+", re.IGNORECASE)
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[mnuµμ]V|[A-Z][a-z])")  # timeMs, leftmV
_FACTOR = re.compile(r"[x×*]\s?10+|10\^|\de-\d", re.IGNORECASE)
_OTHER_UNIT = re.compile(
    r"counts?|cts|lsbs?|bits?|codes?|adc|adu|raw|au|arb|units?|div|percent|%|norm\w*|scaled|db\w*|[kmg]?ohms?|k?hz"
    r"|[pnuµμm]a|amps?|amperes?|[nuµμm]v(?:rms|pp|pk|dc|ac)|(?:milli|mili|micro|mikro|nano|kilo)\w*|\w+volts?",
    re.IGNORECASE,
)
_TIME_WORDS = {"t", "time", "times", "timestamp", "stamp", "elapsed", "relative", "rel", "in", "x", "axis", "unnamed"}
_SIGNAL_WORDS = {"voltage", "signal", "data", "value", "amplitude", "in", "input", "out", "output", "diff"}


def scale_of(unit: str, base: str) -> float | None:
    """How many seconds or volts this is, if it is a unit of `base`."""
    found = _UNITS[base].fullmatch(unit.strip().replace("_", ""))
    return _PREFIXES[found[1].lower()] if found else None


def scale_in(name: str, base: str, beside: Sequence[str] = ()) -> float | None:
    """The unit of `ch1 (mV)`, `mV_ch1` or `Time in milliseconds`, or None for a name without one.

    `beside` are the other channels: a last word that all share may be a unit. A ValueError gives the doubtful text.
    """
    stated = [text for found in _STATED.finditer(name) if (text := (found[1] or found[2] or "").strip())]
    words = _words(_STATED.sub(" ", name))
    for text in (*stated, *filter(_FACTOR.fullmatch, words)):
        if scale_of(text, base) is None:
            raise ValueError(text)
    units = {text: scale for text in words if (scale := scale_of(text, base))}
    if stated:  # V1 (mV) and PV (mV) are names, but ch1_uV (mV) contradicts itself
        units = {text: scale for text, scale in units.items() if scale != 1 and not text.isupper()}
        units |= {text: scale for text in stated if (scale := scale_of(text, base))}
    elif len(set(units.values())) > 1:
        units = {text: scale for text, scale in units.items() if scale != 1}
    if len(set(units.values())) > 1:
        raise ValueError("' and '".join(units))
    if not stated and not units.keys() - {"v", "V"}:
        for word in _doubtful([word for word in words if word not in units], name, base, beside):
            raise ValueError(word)
    return next(iter(units.values()), None)


def without_unit(name: str) -> str:
    """`ch1 (mV)`, `ch1 [mV]`, `ch1/mV` and `ch1_mV` are all ch1."""
    bare = _STATED.sub("", name).strip()
    rest = re.fullmatch(r"(.+?)[\W_]+([^\W\d_]+)", bare)
    return rest[1] if rest and bare == name and (scale_of(rest[2], "V") or scale_of(rest[2], "s")) else bare


def hint_in(line: str, base: str) -> str | None:
    """A word of a title or a comment by which the numbers may not be plain seconds or volts."""
    words = _words(line)
    for word in words:
        if scale_of(word, base) not in (None, 1):
            return word
    plain = any(scale_of(word, base) == 1 for word in words)
    signs = "units?|minutes|ticks" if base == "s" else r"units?|counts|lsb|scal(e|ing)|factor|[pnuµμm]a"
    about_the_other = any(scale_of(word, "V" if base == "s" else "s") for word in words)
    return None if plain or about_the_other else next((w for w in words if re.fullmatch(signs, w.lower())), None)


def _words(text: str) -> list[str]:
    return _WORD.findall(_CAMEL.sub(" ", text))


def _doubtful(words: list[str], name: str, base: str, beside: Sequence[str]) -> list[str]:
    if base == "s":
        return [word for word in words if word.lower() not in _TIME_WORDS]
    numbered = bool(words) and bool(re.match(rf"{re.escape(words[0])}[\W_]*\d", name))  # ADC1 is a name
    found = [word for word in words[numbered:] if _OTHER_UNIT.fullmatch(word)]
    last = words[-1] if words and name.endswith(words[-1]) else ""
    shared = len(last) > 1 and beside and all(other.endswith(last) for other in beside)
    return found + [last] * bool(shared and last.lower() not in _SIGNAL_WORDS)

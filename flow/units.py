"""Physical quantities in parameters. Lengths are in µm and areas in µm², as the foundry has them; the rest is SI.

Inside Python a quantity is a plain float. Text from a spec is read as designers and SPICE write it: `500fF`, `500f`,
`5e-13`, `0.1%`.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

UNITLESS = "1"  # of a plain number, since "" is the unit of a fraction

_PREFIXES = {-18: "a", -15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}
_POWERS = {prefix: power for power, prefix in _PREFIXES.items() if prefix}
_POWERS |= {"u": -6, "μ": -6, "K": 3, "Meg": 6, "meg": 6, "MEG": 6}

# The symbols that take a prefix: what each measures, and how a spec might write it.
_SYMBOLS = {
    "m": ("a length", "2um"),
    "F": ("a capacitance", "500fF"),
    "Ω": ("a resistance", "50kohm"),
    "V": ("a voltage", "900mV"),
    "A": ("a current", "5uA"),
    "s": ("a time", "10us"),
    "Hz": ("a frequency", "3kHz"),
    "W": ("a power", "120uW"),
    "C": ("a charge", "2fC"),
    "S": ("a conductance", "50uS"),
    "H": ("an inductance", "2nH"),
    "J": ("an energy", "5pJ"),
}
_OTHERS = {
    "m2": ("an area", "1500um2"),
    "%": ("a fraction", "0.1%"),
    "dB": ("a level in decibels", "74dB"),
    "deg": ("an angle", "65deg"),
    "°C": ("a temperature in °C", "37"),
}
_SPELLINGS = (
    (r"\s|\^|(?<=[VA])rms", ""),
    (r"[oO]hms?", "Ω"),
    (r"sqrt\(?Hz\)?|rtHz", "√Hz"),
    (r"degC", "°C"),
    (r"°(?!C)|degrees?", "deg"),
)
# A bare number is in SI units. From these sizes up it would be absurd on a chip, so a prefix was surely meant.
_BARE_BELOW = {"m": 1e-3, "F": 1e-6, "C": 1e-6, "H": 1e-3, "J": 1e-3, "A": 0.01, "W": 0.01, "S": 0.01, "s": 0.01}
_BARE_BELOW |= {"V": 20.001, "%": 0.1, "m2": 0, "Ω": math.inf, "Hz": math.inf, "dB": math.inf, "deg": math.inf}
_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?)\s*(.*)", re.DOTALL)


def parse(text: str, unit: str) -> float:
    """The value in `unit` of text such as `50kohm`. A ValueError says what is wrong and how to write it.

    The unit "" is a fraction, written with %. The symbol may be left out wherever that cannot be misread.
    """
    if unit == UNITLESS and (said := _NUMBER.fullmatch(text.strip().replace("−", "-"))):
        symbol = _reduce(said[2])[0] if said[2] not in ("", *_POWERS) else "Hz"  # any symbol that takes a prefix
        if symbol in _SYMBOLS or symbol in _OTHERS or said[2].startswith(","):
            return parse(text, "" if symbol == "%" else symbol)
    wanted, power = _reduce(unit) if unit else ("%", 0)
    what, example = _describe(wanted)
    remedy = f"Write {what}, such as {example}."
    match = _NUMBER.fullmatch(text.strip().replace("−", "-"))
    if not match:
        raise ValueError(f"'{text}' does not start with a number. {remedy}")
    number, written = Decimal(match[1]), match[2]
    if written.startswith(","):
        raise ValueError(f"'{text}' has a comma. Write decimals with a point, and no separator of thousands.")
    given, scale = _reduce(written)
    if not written:
        if number and abs(float(number)) >= _BARE_BELOW.get(wanted, 0) and needs_unit(unit):
            raise ValueError(f"'{text}' has no unit. {remedy}")
        scale = 0 if wanted in _SYMBOLS else power
    elif written == "M" and wanted in _SYMBOLS:
        raise ValueError(f"'{text}' is mega to most people, but milli in SPICE. Write {match[1]}Meg or {match[1]}m.")
    elif written in _POWERS and wanted in _SYMBOLS and given != wanted:
        scale = _POWERS[written]
    elif written == "F" == wanted and abs(float(number)) >= _BARE_BELOW["F"]:
        raise ValueError(f"'{text}' is farads here, but femtofarads in SPICE. Write {match[1]}fF for those.")
    elif given == wanted and written.startswith(("MV", "MA", "MW", "MF", "Ms", "MS")):
        raise ValueError(f"'{text}' is mega here, but milli in SPICE. Write {match[1]}m{written[1:]} for that.")
    elif given != wanted and (given, wanted) not in (("C", "°C"), ("%", "")):
        if given in _SYMBOLS or given in _OTHERS:
            raise ValueError(f"'{text}' is {_describe(given)[0]}. {remedy}")
        raise ValueError(f"'{text}' has no known unit: '{written}' is not one. {remedy}")
    value = float(number.scaleb(scale - power))
    if not math.isfinite(value):
        raise ValueError(f"'{text}' is too large. {remedy}")
    return value


def show(value: float, unit: str, digits: int = 4) -> str:
    """A value as a designer writes it, such as `498.2 fF`. `parse` reads it back."""
    symbol, power = _reduce(unit) if unit else ("%", 0)
    if not math.isfinite(value):
        return str(value)
    if unit == UNITLESS:
        return _figures(value, digits)
    if symbol == "%":
        return f"{_figures(value * 10.0 ** (power + 2), digits)}%"
    if symbol == "m2":
        return f"{_figures(value * 10.0 ** (power + 12), digits)} µm²"
    if symbol == "deg":
        return f"{_figures(value, digits)}°"
    if symbol.partition("/")[0] not in _SYMBOLS:
        return f"{_figures(value, digits)} {unit}"
    rounded = Decimal(f"{value:.{digits - 1}e}").scaleb(power)
    step = min(max(rounded.adjusted() // 3 * 3, min(_PREFIXES)), max(_PREFIXES)) if rounded else power
    return f"{_figures(float(rounded.scaleb(-step)), digits)} {_PREFIXES.get(step, '')}{symbol}"


def _figures(value: float, digits: int) -> str:
    return f"{value:.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"


def _reduce(unit: str) -> tuple[str, int]:
    """A unit without its prefixes, and the power of ten that they make: ps/µV is s/V and -6."""
    unit = unicodedata.normalize("NFKC", unit)  # one µ, one Ω, and 2 for ²
    for pattern, spelling in _SPELLINGS:
        unit = re.sub(pattern, spelling, unit)
    above, slash, below = unit.partition("/")
    (top, up), (bottom, down) = _unprefix(above), _unprefix(below)
    return ("" if top == bottom else top + slash + bottom), up - down


def _unprefix(atom: str) -> tuple[str, int]:
    if atom in ("%", "ppm"):
        return "%", -2 if atom == "%" else -6
    squared = atom.endswith("2")
    for prefix, power in _POWERS.items():
        if atom.startswith(prefix) and (rest := atom[len(prefix) :]).removesuffix("2") in _SYMBOLS:
            return rest, power * (2 if squared else 1)
    return atom, 0


def is_scaled(unit: str) -> bool:
    """True for mV, V/µs or %, whose numbers are not those of the plain unit."""
    return _reduce(unit)[1] != 0


def needs_unit(unit: str) -> bool:
    """False for a ratio such as V/V, a temperature or a count."""
    symbol = _reduce(unit)[0] if unit else "%"
    return symbol != "°C" and (symbol in _OTHERS or symbol.partition("/")[0] in _SYMBOLS)


def _describe(symbol: str) -> tuple[str, str]:
    symbol = "" if symbol == UNITLESS else symbol
    return (
        _SYMBOLS.get(symbol) or _OTHERS.get(symbol) or (f"a value in {symbol}" if symbol else "a number", f"2{symbol}")
    )


@dataclass(frozen=True)
class Unit:
    """Marks a parameter as a quantity: `Annotated[float, Unit("m/s")]`."""

    symbol: str

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        def read(value: Any) -> Any:
            return parse(value, self.symbol) if isinstance(value, str) else value

        return core_schema.no_info_before_validator_function(read, handler(source))


Length = Annotated[float, Unit("µm")]
Area = Annotated[float, Unit("µm²")]
Capacitance = Annotated[float, Unit("F")]
Resistance = Annotated[float, Unit("Ω")]
Voltage = Annotated[float, Unit("V")]
Current = Annotated[float, Unit("A")]
Time = Annotated[float, Unit("s")]
Frequency = Annotated[float, Unit("Hz")]
Temperature = Annotated[float, Unit("°C")]
Angle = Annotated[float, Unit("deg")]
Fraction = Annotated[float, Unit("")]
Decibel = Annotated[float, Unit("dB")]


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 'es' if noun.endswith('ch') else 's'}"

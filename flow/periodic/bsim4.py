"""Transistors as small-signal four-poles. ngspice gives their conductances and intrinsic capacitances, and the rest
follows the BSIM4 manual with the options that the foundry's cards choose. Names are the manual's.

Arrays are indexed by time, then transistor, then terminals in the order drain, gate, source, bulk.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.constants import Boltzmann, elementary_charge

from ranvier.flow.sim.waves import Vector

PROBES = ("gm", "gds", "gmbs", "id", "isub", "vth", "vdsat", "vgs", "vds", "vbs", "gbd", "gbs", "capbd", "capbs")
PROBES += tuple(f"c{row}{column}" for row in "dgb" for column in "dgs")  # type: ignore[assignment]

OPTIONS = {"mobmod": 0, "rdsmod": 0, "igcmod": 0, "igbmod": 0, "fnoimod": 1, "tnoimod": 1, "rgatemod": 0}
OPTIONS |= {"rbodymod": 0, "trnqsmod": 0, "acnqsmod": 0, "capmod": 2, "rnoib": 0}
_DEFAULTS = {"rnoia": 0.577, "tnoia": 1.5, "ef": 1, "em": 4.1e7, "delta": 0.01, "epsrox": 3.9, "nfactor": 1}
_DEFAULTS |= {"ckappas": 0.6, "beta0": 30, "tnom": 27, "nf": 1, "m": 1, "saref": 1e-6, "sbref": 1e-6}
_SILICON, _VACUUM, _Q = 1.03594e-10, 8.85418e-12, elementary_charge
_D, _, _S, _B = np.eye(4)
_REVERSED = [2, 1, 0, 3]


@dataclass(frozen=True)
class FourPoles:
    """`channel` and `charge` are the current and the charge at each terminal for one volt more of threshold.

    The noise flows from drain to source. `flicker` is a signed amplitude at 1 Hz, and `white` is in A²/Hz.
    """

    conductance: Vector
    capacitance: Vector
    channel: Vector
    charge: Vector
    white: Vector
    flicker: Vector
    exponent: Vector


class Cards:
    """The parameters of some transistors, each from its own card and its model's, at its size."""

    def __init__(self, cards: Sequence[Mapping[str, float]]) -> None:
        self.given = cache(lambda name: np.array([card.get(name, _DEFAULTS.get(name, 0)) for card in cards]))
        self._cards = cards
        given, scale = self.given, self.given("scale")
        length, width = given("l") * scale + given("xl"), given("w") * scale / given("nf") + given("xw")
        self.leff, self.weff = length - 2 * given("lint"), width - 2 * given("wint")
        self.leff_cv = length - 2 * self.either("dlc", "lint")
        self.weff_cv = width - 2 * self.either("dwc", "wint")

    def __call__(self, name: str) -> Vector:
        by_size = self.given(f"l{name}") / self.leff + self.given(f"w{name}") / self.weff
        return np.asarray(self.given(name) + by_size + self.given(f"p{name}") / (self.leff * self.weff))

    def stress_on_velocity(self, kelvin: float) -> Vector:
        """The factor on vsat. ngspice tells the threshold with its stress, and leaves the mobility without."""
        given, scale = self.given, self.given("scale")
        length, width = given("l") * scale + given("xl"), given("w") * scale / given("nf") + given("xw") + given("wlod")
        by_length, by_width = length ** -given("llodku0"), width ** -given("wlodku0")
        size = 1 + given("lku0") * by_length + (given("wku0") + given("pku0") * by_length) * by_width
        slope = given("kvsat") * given("ku0") / size / (1 + given("tku0") * (kelvin / (given("tnom") + 273.15) - 1))
        own = sum(1 / ((given(side) + given("l") / 2) * scale) for side in ("sa", "sb"))
        fitted = sum(1 / (given(side) + given("l") / 2 * scale) for side in ("saref", "sbref"))
        return np.where(given("sa") * given("sb") > 0, (1 + slope * own) / (1 + slope * fitted), 1)

    def either(self, name: str, otherwise: str) -> Vector:
        return np.where([name in card for card in self._cards], self.given(name), self.given(otherwise))


def four_poles(p: Cards, probe: Callable[[str], Vector], kelvin: float) -> FourPoles:
    """ngspice takes for the drain whichever terminal collects the carriers, so some values are turned round."""
    state, forward = _Channel(p, probe, kelvin), probe("vds") >= 0
    gm, gds, gmb, current, impact = (probe(name) for name in ("gm", "gds", "gmbs", "id", "isub"))
    sense = np.where(forward, 1.0, -1.0)

    def as_wired(array: Vector) -> Vector:
        return np.where(forward[..., None], array, array[..., _REVERSED])

    # The resistances of drain and source are folded in, which saves two nodes for each transistor.
    ohms = [p.given("rsh") * p.given(squares) / p.given("m") for squares in ("nrd", "nrs")]
    rd, rs = np.where(forward, ohms[0], ohms[1]), np.where(forward, ohms[1], ohms[0])
    feedback, through = 1 + gds * rd + (gm + gds + gmb) * rs, sense[..., None] * (_D - _S)
    slopes = as_wired(np.stack([gds, gm, -(gm + gds + gmb), gmb], axis=-1) / feedback[..., None])
    drops = sense * ohms[0], -sense * ohms[1]  # at drain and source, for each ampere of the channel
    felt = slopes[..., 0] * ohms[0], slopes[..., 2] * ohms[1]

    def at_terminals(inner: Vector) -> Vector:
        inner = inner - _outer(inner[..., 0] * drops[0][..., None] + inner[..., 2] * drops[1][..., None], slopes)
        passed = sense[..., None] * (felt[0][..., None] * inner[..., 0, :] + felt[1][..., None] * inner[..., 2, :])
        inner[..., 0, :] -= passed
        inner[..., 2, :] += passed
        return np.asarray(inner)

    # Impact ionisation sends a share of the current to the bulk, and that limits the gain of a cascode.
    excess = np.maximum(state.vds - state.vdseff, 1e-3)
    ionised = (impact / np.maximum(current, 1e-30))[..., None] * slopes
    ionised += (impact * (1 / excess + p("beta0") / excess**2))[..., None] * through
    conductance = _outer(through, slopes) + _outer(np.where(forward[..., None], _D, _S) - _B, ionised)
    by_gate = conductance[..., 1].copy()

    capacitance = np.zeros((*gm.shape, 4, 4))
    for row in "dgb":
        for column in "dgs":
            capacitance[..., "dgsb".index(row), "dgsb".index(column)] = probe(f"c{row}{column}")
    capacitance[..., 3] = -capacitance.sum(axis=-1)
    capacitance[..., 2, :] = -capacitance.sum(axis=-2)
    capacitance[~forward] = capacitance[~forward][:, _REVERSED][..., _REVERSED]
    charge = -at_terminals(capacitance)[..., 1]
    _join(capacitance, "gb", p.given("cgbo") * p.leff_cv * p.given("m") * p.given("nf"))
    for side, gate in (("d", probe("vgs") - probe("vds")), ("s", probe("vgs"))):
        _join(capacitance, f"g{side}", _overlap(p, side, gate))
        _join(capacitance, f"b{side}", probe(f"capb{side}"))
        _join(conductance, f"b{side}", probe(f"gb{side}"))

    # A higher threshold acts as a lower gate, and also slows the carriers.
    slowed = current * state.mobility_slope / feedback
    resistors = rs * (gm + gmb + gds) ** 2 + rd * gds**2
    return FourPoles(
        conductance=conductance,
        capacitance=at_terminals(capacitance),
        channel=slowed[..., None] * through - by_gate,
        charge=charge,
        white=4 * Boltzmann * kelvin * (state.noise_conductance + resistors) / feedback**2,
        flicker=sense * np.sqrt(state.flicker) / feedback,
        exponent=p.given("ef"),
    )


def _outer(rows: Vector, columns: Vector) -> Vector:
    return np.asarray(rows[..., :, None] * columns[..., None, :])


def _join(matrices: Vector, terminals: str, value: Vector) -> None:
    a, b = map("dgsb".index, terminals)
    for row, column, sign in ((a, a, 1), (b, b, 1), (a, b, -1), (b, a, -1)):
        matrices[..., row, column] += sign * value


def _overlap(p: Cards, side: str, volts: Vector) -> Vector:
    """Of the gate on one side, where the lightly doped part is depleted at negative voltages."""
    shifted = volts + 0.02
    smooth = np.sqrt(shifted**2 + 0.08)
    depleted = np.sqrt(1 - 2 * (shifted - smooth) / p.either(f"ckappa{side}", "ckappas"))
    light = p(f"cg{side}l") * (1 - (1 - 1 / depleted) * (0.5 - 0.5 * shifted / smooth))
    return np.asarray((p.given(f"cg{side}o") + p("cf") + light) * p.weff_cv * p.given("nf") * p.given("m"))


class _Channel:
    """What the noise needs and ngspice does not tell: the inversion charge and the mobility."""

    def __init__(self, p: Cards, probe: Callable[[str], Vector], kelvin: float) -> None:
        self._p, self._probe, self._kelvin = p, probe, kelvin
        lower = np.minimum(probe("vds"), 0)
        self.vds, vgs, vbs = np.abs(probe("vds")), probe("vgs") - lower, np.minimum(probe("vbs") - lower, 0)
        self.vt, toxe, vth = Boltzmann * kelvin / _Q, p.given("toxe"), probe("vth")
        self.cox = cox = p.given("epsrox") * _VACUUM / toxe

        nominal = p.given("tnom") + 273.15
        vt0, gap = Boltzmann * nominal / _Q, 1.16 - 7.02e-4 * nominal**2 / (nominal + 1108)
        ni = 1.45e10 * (nominal / 300.15) ** 1.5 * np.exp(21.5565981 - gap / (2 * vt0))
        phi, doping = vt0 * np.log(p("ndep") / ni) + p("phin") + 0.4, _Q * p("ndep") * 1e6
        self.xdep = xdep = np.sqrt(2 * _SILICON * (phi - vbs) / doping)

        reach = np.sqrt(_SILICON * xdep / cox) * np.maximum(1 + p("dvt2") * vbs, 0.5)
        short = 0.25 / np.sinh(np.clip(p("dvt1") * p.leff / reach / 2, 1e-3, 17)) ** 2
        coupling = (p("cdsc") + p("cdscb") * vbs + p("cdscd") * self.vds) * short
        n = np.maximum(1 + (p("nfactor") * _SILICON / xdep + coupling + p("cit")) / cox, 0.5)
        poly = 1e6 * _Q * _SILICON * np.where(p("ngate") > 1e18, p("ngate"), 1e30) / cox**2
        above = np.maximum(vgs - p("vfb") - phi, 0)
        drive = (vgs - poly / 2 * (np.sqrt(1 + 2 * above / poly) - 1) ** 2 - vth) / (n * self.vt)
        mstar, voff = 0.5 + np.arctan(p("minv")) / np.pi, (p("voff") + p.given("voffl") / p.leff) / (n * self.vt)
        weak = n * cox / np.sqrt(doping * _SILICON / (2 * phi)) * np.exp(np.minimum(voff - (1 - mstar) * drive, 80))
        self.vgsteff = n * self.vt * np.logaddexp(0, mstar * drive) / (mstar + weak)

        oxide = toxe / p.either("toxm", "toxe")
        body = 0.5 * p("k1") * oxide * np.sqrt((1 + p("lpeb") / p.leff) / (phi - vbs)) + p("k2") * oxide
        body -= p("k3b") * toxe * phi / (p.weff + p("w0"))
        long = p.leff / (p.leff + 2 * np.sqrt(p("xj") * xdep))
        bulk = 1 + body * (p("a0") * long * (1 - p("ags") * long**2 * self.vgsteff) + p("b0") / (p.weff + p("b1")))
        self.bulk = np.where(bulk < 0.1, (0.2 - bulk) / np.maximum(3 - 20 * bulk, 1), bulk)
        self.abulk = self.bulk / np.maximum(1 + p("keta") * vbs, 0.1)

        warmer, field = kelvin / nominal - 1, (self.vgsteff + 2 * vth) / toxe
        ua, ub, uc = (p(name) + p(f"{name}1") * warmer for name in ("ua", "ub", "uc"))
        scattering = np.maximum(1 + field * (ua + uc * vbs + ub * field), 0.2)
        self.ueff = np.where(p("u0") > 1, p("u0") / 1e4, p("u0")) * (1 + warmer) ** p("ute") / scattering
        self.mobility_slope = -2 / toxe * (ua + uc * vbs + 2 * ub * field) / scattering
        self.esat = 2 * (p("vsat") - p("at") * warmer) * p.stress_on_velocity(kelvin) / self.ueff

        vdsat, delta = probe("vdsat"), p("delta")
        spare = vdsat - self.vds - delta
        self.vdseff = np.clip(vdsat - (spare + np.sqrt(spare**2 + 4 * delta * vdsat)) / 2, 0, self.vds)

    @property
    def noise_conductance(self) -> Vector:
        """Of a resistor with the channel's thermal noise.

        With no voltage across it, a channel must have the noise of its own conductance. The model's smoothing gives
        up to 15% less there, and none at all below 1 nS, so that conductance is the floor.
        """
        p, probe, count = self._p, self._probe, self._p.given("m")
        beta = p.given("rnoia") * (1 + p.given("tnoia") * p.leff * (self.vgsteff / (self.esat * p.leff)) ** 2)
        conducting = self.vds > 1e-6
        linear = np.where(conducting, probe("id") / np.where(conducting, self.vdseff, 1), probe("gds"))
        modelled = (beta * (probe("gm") + probe("gmbs")) + probe("gds")) ** 2 / np.maximum(linear, 1e-9 * count)
        return np.asarray(np.maximum(modelled, probe("gds")))

    @property
    def flicker(self) -> Vector:
        """A²/Hz at 1 Hz."""
        p, kt, cox, count = self._p, Boltzmann * self._kelvin, self.cox, self._p.given("m")
        noia, noib, noic = (p.given(name) for name in ("noia", "noib", "noic"))
        current, length = np.abs(self._probe("id")) / count, p.leff - 2 * p.given("lintnoi")
        litl, width = np.sqrt(3 * p("xj") * p.given("toxe")), p.weff * p.given("nf")
        pinched = np.maximum(litl * np.log(((self.vds - self.vdseff) / litl + p.given("em")) / self.esat), 0)
        source = cox * self.vgsteff / _Q
        drain = source * np.maximum(1 - self.abulk * self.vdseff / (self.vgsteff + 2 * self.vt), 0)
        nstar = self.vt / _Q * (cox + _SILICON / self.xdep + p("cit"))
        traps = noia * np.log((source + nstar) / (drain + nstar)) + (noib + noic * (source + drain) / 2) * (
            source - drain
        )
        strong = _Q**2 * current * self.ueff / (self.bulk * cox) * traps
        strong += current**2 / width * pinched * (noia + noib * drain + noic * drain**2) / (drain + nstar) ** 2
        strong, weak = np.maximum(strong, 0) / length**2, noia * current**2 / (width * p.leff * nstar**2)
        return np.asarray(count * kt / 1e10 * strong * weak / np.maximum(strong + weak, 1e-100))

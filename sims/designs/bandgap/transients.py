"""The bandgap as its supply rises, and as a switched capacitor takes charge from it."""

from pydantic import Field

from ranvier.flow.dut import Dut
from ranvier.flow.sim import Metric, bench
from ranvier.flow.sim.waves import Waves
from ranvier.flow.units import Capacitance, Fraction, Time, Voltage, show
from ranvier.sims.designs.bandgap.drive import Loads, loaded, running
from ranvier.sims.lib.measure import settling_time
from ranvier.sims.lib.plots import plot
from ranvier.sims.lib.stimuli import pwl

_SAVED = ("v(vref_dut)", "i(vibias_dut)", "v(vdd)")
_PULSE, _WAIT = 10e-9, 10e-6  # s: for which the charge flows, and for which vref is then watched


class Ramps(Loads):
    supply_rises: tuple[Time, ...] = Field((1e-6, 100e-6, 10e-3), min_length=1, description="Each from zero")
    warm_up: Time = Field(400e-6, gt=0, description="The longest that is simulated after a ramp")
    settled: Fraction = Field(0.01, gt=0, description="How near vref and ibias must come to their operating point")


@bench(
    {
        "start_up_time": Metric("s", "From the end of a ramp until both outputs have settled, for the worst ramp"),
        "start_up_peak": Metric("V", "The highest that vref gets on the way"),
    },
    params=Ramps,
    mismatch=None,
)
def bandgap_start_up(dut: Dut, p: Ramps) -> dict[str, float]:
    supply, runs, times = dut.conditions.supply, dict[float, Waves](), list[float]()
    (op,) = dut.simulate("bandgap_running", f"{running(dut, p)}\nVdd vdd 0 {supply}", "op", save=_SAVED)
    if (vref := op.v("vref_dut")[0]) < dut.params.vref / 2:
        raise dut.failure(f"it cannot run: vref rests at {show(vref, 'V')}")
    for n, rise in enumerate(p.supply_rises, 1):
        ramp, bias = (pwl([0, rise], [0, volts]) for volts in (supply, p.bias_voltage))
        circuit, stop = f"{loaded(dut, p, bias=bias)}\nVdd vdd 0 {ramp}", rise + p.warm_up
        (tran,) = dut.simulate(
            f"bandgap_ramp{n}", circuit, f"tran {stop / 100} {stop}", save=_SAVED, accuracy="floating"
        )
        for values, (target,) in ((tran[name], op[name]) for name in _SAVED[:2]):
            times.append(settling_time(tran, values, rise, target, p.settled * abs(target)))
        runs[rise] = tran
    if dut.explaining:
        _plot(dut, runs, max(times))
    return {"start_up_time": max(times), "start_up_peak": max(tran.v("vref_dut").max() for tran in runs.values())}


def _plot(dut: Dut, runs: dict[float, Waves], longest: float) -> None:
    with plot(dut, "bandgap_start_up", "Start-up", columns=len(runs)) as axes:
        for axis, (rise, tran) in zip(axes, runs.items(), strict=True):
            axis.plot(1e6 * tran.sweep, tran.v("vdd"), color="gray", label="supply (V)")
            axis.plot(1e6 * tran.sweep, tran.v("vref_dut"), label="vref (V)")
            axis.plot(1e6 * tran.sweep, -1e6 * tran.i("vibias_dut"), label="ibias (µA)")
            axis.set(title=f"a ramp of {show(rise, 's')}", xlabel="time (µs)", xlim=(0, 1e6 * (rise + 2 * longest)))


class Switched(Loads):
    switched: Capacitance = Field(18e-12, gt=0, description="What is joined to vref at once: one bank")
    step: Voltage = Field(0.25, gt=0, description="How far from vref that capacitance is charged")
    recovered: Voltage = Field(1e-3, gt=0, description="How near vref must come back")


@bench(
    {"recovery_time": Metric("s", "After a switched capacitor has taken its charge from vref, or given it")},
    params=Switched,
    mismatch=None,
)
def bandgap_recovery(dut: Dut, p: Switched) -> dict[str, float]:
    peak, times = 2 * p.switched * p.step / _PULSE, list[float]()
    for name, amps in (("taken", peak), ("given", -peak)):
        circuit = f"""{running(dut, p)}
            Vdd vdd 0 {dut.conditions.supply}
            Icharge vref_dut 0 {pwl([0, _PULSE / 2, _PULSE], [0, amps, 0])}"""
        (tran,) = dut.simulate(f"bandgap_{name}", circuit, f"tran {_WAIT / 50} {_WAIT}", save=_SAVED)
        times.append(settling_time(tran, vref := tran.v("vref_dut"), 0, vref[0], p.recovered))
    return {"recovery_time": max(times)}

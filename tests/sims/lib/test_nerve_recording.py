from pathlib import Path

import numpy as np
import pytest

from ranvier.flow.errors import InputError
from ranvier.flow.spec import load_spec
from ranvier.sims.lib.nerve_recording import read_recording

CSV = "time (ms),a (uV),b (uV)\n0.0,12.5,-3\n0.02,1500.75,4\n0.04,-30,180\n0.06,7,-1\n0.08,2,9\n0.1,3,1\n"
TIMES = np.arange(6) * 2e-5
VOLTS = 1e-6 * np.array([[12.5, 1500.75, -30, 7, 2, 3], [-3, 4, 180, -1, 9, 1]])
HEADER, BODY = CSV.split("\n", 1)
LABCHART = f"Interval=,0.02 ms\nChannelTitle=,a,b\nUnitName=,µV,µV\nRange=,10.0 V,10.0 V\n{BODY}".replace(",", "\t")


def read(folder, text, channels=2, encoding="utf-8", **options):
    (folder / "r.csv").write_text(text, encoding)
    return read_recording(folder / "r.csv", channels, **options)


def plain(rows, delimiter=","):
    return "".join(delimiter.join(map(repr, map(float, row))) + "\n" for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        CSV,
        CSV.replace(",", ";").replace(".", ","),
        CSV.replace(",", "\t").replace("\n", "\r\n"),
        CSV.replace(",", "   "),
        CSV.replace("\n", ",\n\n"),
        CSV.replace("(", "（").replace(")", "）"),
        CSV.replace(HEADER, "t_ms,a [µV],b/uV"),
        CSV.replace(HEADER, "# Time (msec),A (UV),B (microvolts)"),
        CSV.replace(HEADER, "Cuff 3\nSample rate,50000\ntime,a,b\nms,uV,uV"),
        CSV.replace(HEADER, f"{HEADER}\nms,-,-"),
        CSV.replace("\n", ",checked\n"),
        CSV.replace(HEADER, "Time in milliseconds,a in microvolts,b in micro-volts"),
        CSV.replace(HEADER, "time_msec,V1_uV,ch2uV"),
        CSV.replace(HEADER, "timeMs,uV_a,Voltage (uV) b"),
        CSV.replace(HEADER, "Elapsed time ms,a.uv,PV {µV}"),
        CSV.replace(HEADER, "time,a,b\nms,uV,uV\nrange,5 V,5 V"),
        CSV.replace(HEADER, "Sampling rate: 50 kHz\nt,a (uV),b (uV)"),
        LABCHART,
        LABCHART.replace("\n", "\t\n"),
        CSV.replace(HEADER, "Time M S,Ch1 U V,ch2_u_v"),
        "Interval=\t20 us\nChannelTitle=\ta\tb\nUnitName=\tV\tV\n" + plain(VOLTS.T, "\t"),
        "# all in volts\ntime,ADC1 signal,ADC2 signal\n" + plain(np.column_stack([TIMES, *VOLTS])),
        f",{HEADER}\n" + "".join(f"{n},{row}\n" for n, row in enumerate(BODY.split())),
        plain(np.column_stack([TIMES + 7, *VOLTS])),
        "a,b,time\n" + plain(np.column_stack([*VOLTS, TIMES])),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_each_way_to_save_a_table_gives_the_same_samples(tmp_path, text, encoding):
    recording = read(tmp_path, text, encoding=encoding)
    assert recording.times == pytest.approx(TIMES)
    assert recording.volts == pytest.approx(VOLTS)
    assert not recording.warnings


@pytest.mark.parametrize("header", ["", "0,1\n", "a,b\n"])
def test_a_sample_rate_stands_for_the_times(tmp_path, header):
    recording = read(tmp_path, header + plain(VOLTS.T), sample_rate=5e4)
    assert (recording.times, recording.volts) == (pytest.approx(TIMES), pytest.approx(VOLTS))


@pytest.mark.parametrize("columns", [("b", "a"), ("2", "1"), ("b (uV)", "1")])
def test_columns_pick_and_order_the_channels(tmp_path, columns):
    assert read(tmp_path, CSV, columns=columns).volts == pytest.approx(VOLTS[::-1])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (CSV, {"channels": 3}, "has 2 channels beside the time .* the circuit has 3"),
        (CSV, {"columns": ["a"]}, "'columns' picks 1 channels"),
        (CSV, {"columns": ["a", "c"]}, "has no channel 'c'"),
        (CSV, {"sample_rate": 1e3}, "come at 50 kHz, but sample_rate is 1 kHz"),
        (CSV.replace("-30", ""), {}, r"r.csv:4: has a gap: no value in column 'a \(uV\)'"),
        (CSV.replace("12.5,-3", "NaN,NaN"), {}, "r.csv:2: has a gap"),
        (CSV.replace("0.06,7,-1\n", ""), {}, "r.csv:5: has a gap of 40 µs, where the usual step is 20 µs"),
        (CSV.replace("0.06", "0.04"), {}, "r.csv:5: time stands still"),
        (CSV.replace("0.06", "0.03"), {}, "r.csv:5: time goes back"),
        (CSV.replace("0.0,", "#DIV/0!,"), {}, "r.csv:2: '#DIV/0!' is not a plain number"),
        (CSV.replace("0.0,", "about 0,"), {}, "r.csv:2: 'about 0' is not a plain number"),
        (CSV.replace("7,-1", "7"), {}, "r.csv:5: has 2 values"),
        (CSV.replace("1500.75", '"1,500"'), {}, "may mark decimals or thousands"),
        (CSV.replace("a (uV)", "a (counts)"), {}, "is in 'counts'"),
        (CSV.replace("a (uV)", "a in furlongs"), {}, "is in 'furlongs'"),
        (CSV.replace("a (uV)", "a_mA"), {}, "is in 'mA'"),
        (CSV.replace("a (uV)", "a x1000 (uV)"), {}, "is in 'x1000'"),
        (CSV.replace("a (uV)", "a_mV (uV)"), {}, "is in 'mV' and 'uV'"),
        (CSV.replace(" (uV)", "_mkV"), {}, "is in 'mkV'"),
        (CSV.replace("time (ms)", "time_min"), {}, "is in 'min'"),
        (CSV.replace("time (ms)", "sample"), {}, "is in 'sample'"),
        (CSV.replace("b (uV)", "b"), {}, "column 'b' has none"),
        ("# all in mV\n" + CSV.replace(" (uV)", ""), {}, "r.csv:1: says 'mV', and column 'a' has no unit"),
        ("Units: ADC\n" + CSV.replace(" (uV)", ""), {}, "r.csv:1: says 'Units'"),
        (CSV.replace(" (ms)", "") + "# time in ms", {}, "r.csv:8: says 'ms', and column 'time' has no unit"),
        (LABCHART.replace("0.02 ms", "0.05 ms"), {}, "steps by 0.02, and the title says 50 µs"),
        (LABCHART.replace("µV", "mmHg"), {}, "is in 'mmHg'"),
        (CSV.replace("b (uV)", "a (uV)"), {"columns": ["a (uV)", "2"]}, "several columns called"),
        pytest.param("\n" * 2_000_001, {}, "more than the limit of 2,000,000 lines", id="long"),
        (plain(VOLTS.T), {}, "column 1 is not a rising time"),
        (BODY, {"channels": 3, "sample_rate": 5e4}, "rises like a time"),
        (HEADER, {}, "has no row of numbers"),
        ("", {}, "has no samples"),
    ],
)
def test_a_bad_recording_is_refused_by_name(tmp_path, text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, text, **options)


def test_uneven_steps_are_used_at_their_own_times(tmp_path):
    times = (np.arange(200) + np.random.default_rng(1).uniform(-0.2, 0.2, 200)) * 2e-5
    times[0] = 0
    recording = read(tmp_path, plain(np.column_stack([times, np.sin(2e4 * times), np.cos(2e4 * times)])))
    between = np.linspace(0, 3e-3, 77)
    assert recording.stimulus().differential(0, between) == pytest.approx(np.sin(2e4 * between), abs=2e-3)
    assert "uneven time steps" in recording.warnings[0]


def test_channels_out_of_order_get_a_warning(tmp_path):
    assert "file's order: ch2, ch1" in read(tmp_path, CSV.replace(HEADER, "t,ch2,ch1")).warnings[0]


def test_numpy_files_in_either_orientation(tmp_path):
    np.save(tmp_path / "a.npy", np.column_stack([TIMES, *VOLTS]))
    np.savez(tmp_path / "b.npz", data=VOLTS, time=TIMES)
    np.savez(tmp_path / "c.npz", data=VOLTS.T, fs=5e4)
    np.savez(tmp_path / "d.npz", data_uV=VOLTS * 1e6, time_ms=TIMES * 1e3)
    for name in ("a.npy", "b.npz", "c.npz", "d.npz"):
        recording = read_recording(tmp_path / name, 2)
        assert (recording.times, recording.volts) == (pytest.approx(TIMES), pytest.approx(VOLTS))


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"data": np.array([{}], object)}, "no NumPy file of plain numbers"),
        ({"data": VOLTS * 1j}, "no real numbers"),
        ({"a": VOLTS, "b": VOLTS}, "Give one array"),
        ({"data": VOLTS, "t": TIMES[1:]}, "5 times for 6 samples"),
        ({"data": VOLTS, "fs": 1, "units": "mV"}, "its array 'units' may scale the samples"),
        ({"data": VOLTS, "fs": 0}, "sample rate is 0"),
        ({"data": np.where(VOLTS > 1e-3, np.nan, VOLTS), "fs": 1}, "sample 2: has a gap"),
    ],
)
def test_a_bad_archive_is_refused_by_name(tmp_path, arrays, cause):
    np.savez(tmp_path / "r.npz", **arrays)
    with pytest.raises(InputError, match=cause):
        read_recording(tmp_path / "r.npz", 2)


@pytest.mark.parametrize(("name", "volts"), [("labchart", 1e-3), ("milliseconds", 1e-6), ("msec", 1e-6)])
def test_instruments_headers_give_their_units(name, volts):
    recording = read_recording(Path(__file__).parents[2] / "cases" / "recordings" / f"{name}.csv", 3)
    assert recording.times[1] == pytest.approx(50e-6)
    assert recording.volts[:, 0] == pytest.approx(np.array([443.28, 1445.34, 1118.56]) * volts)
    assert not recording.warnings


def test_an_archive_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr("ranvier.sims.lib.nerve_table._MAX_BYTES", 10_000)
    np.savez_compressed(tmp_path / "r.npz", data=np.zeros((2, 1000)))
    with pytest.raises(InputError, match="more than the limit of 10,000 bytes"):
        read_recording(tmp_path / "r.npz", 2)


def test_a_spec_reads_its_recording_before_anything_is_built(tmp_path):
    spec = tmp_path / "mine.yaml"
    spec.write_text("cell: vsr\nparams: {channels: 2}\nbench: vsr_recording\nbench_params:\n  recording: r.csv\n")
    for text, cause in ((CSV.replace("-30", ""), "has a gap"), (CSV.replace(" (uV)", ""), "reaches 1.501 kV")):
        (tmp_path / "r.csv").write_text(text)
        with pytest.raises(InputError, match=rf"mine.yaml:5: bench_params.recording: .*r.csv.*{cause}"):
            load_spec(spec)

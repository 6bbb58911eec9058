import numpy as np
import pytest

from ranvier.flow.errors import DesignError
from ranvier.sims.lib.linearity import linearity, monotonic_thresholds, purity

RANDOM = np.random.default_rng(1)
TIMES = np.sort(RANDOM.uniform(0, 3.37e-3, 20_000))  # uneven, and no whole number of periods
ANGLES = 2 * np.pi * 1e3 * TIMES


def test_harmonics_and_noise_are_told_apart():
    noise = RANDOM.normal(0, 0.02, len(TIMES))
    found = purity(
        TIMES, 0.7 + 2 * np.sin(ANGLES + 1) + 0.06 * np.cos(2 * ANGLES) + 0.08 * np.sin(3 * ANGLES) + noise, 1e3
    )
    assert (found.amplitude, found.thd) == pytest.approx((2, 0.05), rel=0.01)
    assert found.sndr_db == pytest.approx(10 * np.log10(2 / (0.1**2 / 2 + 0.02**2)), abs=0.2)


@pytest.mark.parametrize("bits", [6, 8, 10])
def test_an_ideal_converter_has_its_bits(bits):
    half = 2 ** (bits - 1)
    full, small = (purity(TIMES, np.floor(share * half * np.sin(ANGLES)), 1e3) for share in (0.999, 0.5))
    assert full.sndr_db == pytest.approx(6.02 * bits + 1.76, abs=0.35)
    assert (small.enob(2**bits), small.enob()) == pytest.approx((bits, bits - 1), abs=0.07)


def test_a_short_record_is_not_flattered():
    times, random = np.arange(16) / 16, np.random.default_rng(2)
    rests = [purity(times, np.sin(14 * np.pi * times) + random.normal(0, 0.01, 16), 7).rest for _ in range(500)]
    assert np.sqrt(np.mean(np.square(rests))) == pytest.approx(0.01, rel=0.02)


def test_what_cannot_be_measured_is_refused():
    times = np.arange(64.0)
    with pytest.raises(DesignError, match="cannot tell 5 harmonics"):
        purity(times, np.sin(np.pi * times / 2), 0.25)
    with pytest.raises(DesignError, match="no sine"):
        purity(times, np.ones(64), 5 / 64)
    with pytest.raises(DesignError, match="no range"):
        linearity(np.zeros(8))


def test_a_heavy_top_bit_is_one_wide_code():
    found = linearity(3 + 0.1 * (np.arange(256) + 0.5 * (np.arange(256) >= 128)))
    lsb = 255.5 / 255
    assert found.dnl[127] == pytest.approx(1.5 / lsb - 1) and np.delete(found.dnl, 127) == pytest.approx(1 / lsb - 1)
    assert (found.inl[0], found.inl[-1], found.inl.max()) == pytest.approx((0, 0, 128.5 / lsb - 128))


def test_thresholds_are_where_the_search_changes_its_code():
    of_p, of_n = np.array([[1.1, 2, 4.3, 8, 14], [1, 1.8, 4, 9.5, 16]])  # some codes are wide, and some missing
    inputs = np.linspace(-40, 40, 5000)
    residue, codes = inputs.copy(), 0
    for n in range(4, -2, -1):
        codes = 2 * codes + (residue > 0)
        residue += np.where(residue > 0, -of_n[n], of_p[n])
    assert len(set(codes)) < 64
    assert np.array_equal(np.searchsorted(monotonic_thresholds(of_p, of_n), inputs), codes)

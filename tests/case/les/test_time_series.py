import numpy as np
import pytest
from scipy.signal import lfilter

from foamabl.physics.time_series import gust_factors, mean_error, spectrum


@pytest.mark.parametrize("memory", [1, 30, 100])
def test_the_error_of_a_mean_is_the_scatter_of_many_such_means(memory):
    """Ten parts of 100 samples each, of noise that forgets itself in `memory` samples."""
    noise = np.random.default_rng(1).normal(size=(2000, 2000))
    series = lfilter([1], [1, -np.exp(-1 / memory)], noise, axis=0)[1000:]
    errors = mean_error(series.reshape(10, 100, -1).mean(axis=1), pooled=(0,))
    # Where a part is no longer than the memory, the estimate errs on the safe side.
    assert 0.85 < np.sqrt(np.mean(errors**2)) / series.mean(axis=0).std() < (1.15 if memory < 100 else 1.3)


def test_a_spectrum_puts_a_wave_s_variance_at_its_frequency():
    time = 0.5 * np.arange(4000)
    frequency, density = spectrum(7 + 3 * np.sin(2 * np.pi * 0.1 * time), 0.5)
    assert frequency[density.argmax()] == pytest.approx(0.1)
    assert density.sum() * frequency[0] == pytest.approx(4.5, rel=0.01)


def test_a_gust_is_a_running_mean_within_its_own_period():
    speed = np.full(250, 10.0)
    speed[40:42], speed[240] = 16, 99  # the last lies in no whole period
    assert gust_factors(speed, gust=3, period=100) == pytest.approx([14 / 10.12, 1])

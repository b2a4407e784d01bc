from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import smlib as sm

CYCLES = Path(__file__).parents[3] / "shared" / "data" / "drive-cycles"


def stays(log):
    return list(log.drop(columns="unit").itertuples(index=False, name=None))


def test_a_value_on_an_edge_is_in_the_band_above():
    log = sm.log_from_signal([0, 1, 4, 6], [4.9, 5, 5, 5], [5])
    assert stays(log) == [(0, 0, 1, 1), (1, 1, 6, None)]
    assert log.state.dtype == log.next_state.dtype == object


def test_the_last_sample_can_end_a_stay():
    log = sm.log_from_signal([0, 1, 2], [0, 0, 9], 5, ["low", "high"])
    assert stays(log) == [("low", 0, 2, "high")]


def test_missing_samples_censor_the_stay():
    log = sm.log_from_signal(range(5), [0, np.nan, 9, 9, np.nan], [5], [(0,), (1,)])
    assert stays(log) == [((0,), 0, 1, None), ((1,), 2, 4, None)]


def test_time_in_each_band_is_that_of_its_samples():
    rng = np.random.default_rng(1)
    times, values = rng.exponential(size=500).cumsum(), rng.normal(size=500)
    log = sm.log_from_signal(times, values, [-1, 0.5])
    band = (values[:-1] >= -1).astype(int) + (values[:-1] >= 0.5)
    spent = (log.end - log.start).groupby(log.state).sum()
    assert spent.to_numpy() == pytest.approx(np.bincount(band, np.diff(times)))
    assert (log.state != log.next_state).all()


@pytest.mark.parametrize(
    "edges, states",
    [([0, 5, 9], [0, 1]), ([0, 5, np.inf], [0, 1]), ([-np.inf, 5, np.inf], None)],
)
def test_outer_edges_may_be_given(edges, states):
    signal = range(4), [0, 9, 3, 3]
    log = sm.log_from_signal(*signal, edges, states)
    assert log.equals(sm.log_from_signal(*signal, [5]))


@pytest.mark.parametrize(
    "arguments, message",
    [
        (([0, 2, 1], [1, 1, 1], [5]), r"times\[2\] is 1"),
        (([0, 1], [1, 1], [5, 5]), r"edges\[1\] is 5"),
        (([0, 1], [1], [5]), "2 times but 1 values"),
        (([0, 1], [1, 1], [0, 5, 9], "abc"), "4 different names"),
        (([0, 1], [1, 10], [0, 5, 9], "ab"), r"values\[1\] is 10, outside"),
        (([0], [1], [5]), "at least two samples"),
        (([], [], [5]), "at least two samples"),
        (([0, 1], ["a", "b"], [5]), "values must be numbers"),
        ((pd.date_range("2024", periods=2), [1, 1], [5]), "for timestamps"),
    ],
)
def test_bad_signals_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        sm.log_from_signal(*arguments)


@pytest.mark.skipif(not CYCLES.is_dir(), reason="the drive cycles are not present")
@pytest.mark.parametrize(
    "name, seconds", [("udds", 1369), ("hwfet", 765), ("us06", 600)]
)
def test_drive_cycles_keep_their_time_in_each_band(name, seconds):
    cycle = pd.read_csv(CYCLES / f"{name}.csv")
    edges = [0.1, 8, 16]
    log = sm.log_from_signal(cycle.t_s, cycle.speed_mps, edges)
    samples = pd.cut(cycle.speed_mps[:-1], [0, *edges, 99], right=False)
    spent = (log.end - log.start).groupby(log.state).sum()
    assert spent.tolist() == samples.value_counts(sort=False).tolist()
    assert spent.sum() == seconds

"""The bootstrap, and a quick count of how often intervals hold the truth."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import tqdm
from scipy import stats

import smlib as sm

pytestmark = pytest.mark.filterwarnings("error")
PUMP = sm.SemiMarkov.from_generator([[-1, 1], [4, -4]], ["up", "down"])


def mean_life(model):
    return model.mean_holding_times()["up"]


def censored_lives(law, rng, size):
    life, watched = law.rvs(size, random_state=rng), rng.uniform(0, 3, size)
    ends = np.where(life < watched, "failed", None)
    rows = {"state": "up", "start": 0, "end": np.minimum(life, watched)}
    return pd.DataFrame({"unit": range(size), **rows, "next_state": ends})


@pytest.fixture(scope="module")
def fit():
    return sm.fit(PUMP.simulate(500, "up", rng=1), "exponential")


def test_parameter_intervals_cover():
    rng, hits = np.random.default_rng(2), []
    for _ in range(120):
        log = censored_lives(stats.weibull_min(2), rng, 50)
        table = sm.fit(log, "weibull", check=False).parameters
        hits.append((table["lower"] < [2, 1]) & (table["upper"] > [2, 1]))
    # The standard error of this share is about 0.015.
    assert 0.91 < np.mean(hits) < 0.99


def test_bootstrap_intervals_cover():
    rng, hits = np.random.default_rng(3), []
    for _ in range(120):
        fit = sm.fit(
            censored_lives(stats.expon(), rng, 100), "exponential", check=False
        )
        interval = fit.bootstrap(mean_life, resamples=39, rng=rng)
        hits.append(interval["lower"] < 1 < interval["upper"])
    # The standard error of this share is 0.02.
    assert 0.89 < np.mean(hits) < 1


def test_bootstrap_agrees_with_the_likelihood(fit):
    interval = fit.bootstrap(mean_life, resamples=599, rng=4)
    rate = fit.parameters.loc["up", "down", "rate"]
    expected = [1 / rate[name] for name in ["estimate", "upper", "lower"]]
    assert interval.tolist() == pytest.approx(expected, rel=0.02)


def test_seeds_and_shapes(fit):
    run = partial(fit.bootstrap, resamples=39)
    one = run(mean_life, rng=5)
    assert one.index.tolist() == ["estimate", "lower", "upper"]
    assert not one.equals(run(mean_life, rng=6))
    for figure, label in [
        (sm.SemiMarkov.mean_holding_times, "up"),
        (lambda model: {"life": mean_life(model), "never": np.inf}, "life"),
        (lambda model: [0, mean_life(model)], 1),
    ]:
        assert run(figure, rng=5).loc[label].tolist() == one.tolist()
    assert run(lambda model: np.inf).tolist() == [np.inf] * 3


def test_whole_units_allow_for_differences_between_them():
    log = PUMP.simulate(40, "up", paths=40, rng=7)
    pace = np.where(log.unit < 20, 1, 5)
    log = log.assign(start=log.start * pace, end=log.end * pace)
    fit = sm.fit(log, "exponential", check=False)
    default, unit, stay = (
        fit.bootstrap(mean_life, resamples=99, by=by, rng=8)
        for by in [None, "unit", "stay"]
    )
    assert default.equals(unit)
    assert np.ptp(unit) > 2 * np.ptp(stay)


def test_a_rare_transition_is_never_lost():
    log = PUMP.simulate(50, "up", rng=9)
    log.loc[log.index[-1], "next_state"] = "scrap"
    with pytest.warns(sm.FitWarning, match="only once"):
        fit = sm.fit(log, "exponential")
    with pytest.warns(sm.FitWarning, match="too narrow: .* fewer than 10 times"):
        interval = fit.bootstrap(
            lambda model: model.first_passage("scrap", "up").mean(), resamples=39, rng=0
        )
    assert np.isfinite(interval).all()


def test_doubtful_and_bad_requests(fit):
    with pytest.warns(sm.FitWarning, match="10 resamples are too few"):
        fit.bootstrap(mean_life, resamples=10)
    for figure, options, message in [
        (0.9, {}, "function that takes a model"),
        (mean_life, {"by": "unit"}, "'unit' if the log has several"),
        (mean_life, {"resamples": 0}, "resamples must be"),
        (lambda model: model.embedded_chain.matrix, {}, "gave a table"),
    ]:
        with pytest.raises(ValueError, match=message):
            fit.bootstrap(figure, **options)


def test_progress_shows_on_long_runs_only(fit, capsys, monkeypatch):
    def shown(seconds_a_look, **options):
        clock = iter(np.arange(10000) * seconds_a_look)
        monkeypatch.setattr(tqdm.std, "time", lambda: next(clock))
        fit.bootstrap(mean_life, resamples=39, **options)
        return capsys.readouterr().err

    assert shown(0.001) == ""
    assert "bootstrap" in shown(1)
    assert shown(1, progress=False) == ""

"""How often do the 95% intervals of `sm.fit` hold the truth, and its checks complain?

Run ``python benchmarks/coverage.py``. Every log is simulated from a known model, with
fixed seeds. It takes some minutes.
"""

import warnings
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import smlib as sm

Results = dict[str, bool]
# The fewest resamples with which a percentile interval has exactly the level 95%.
BOOTSTRAP: dict[str, Any] = {"resamples": 39, "progress": False}

PLANT_LAWS = {
    ("up", "down"): ("weibull", {"shape": 2.0, "scale": 100.0}),
    ("up", "service"): ("gamma", {"shape": 3.0, "scale": 40.0}),
    ("down", "up"): ("lognormal", {"sigma": 0.8, "median": 6.0}),
    ("service", "up"): ("exponential", {"rate": 0.25}),
}
PLANT = sm.SemiMarkov.from_clocks(
    {
        "up": {
            "down": stats.weibull_min(2, scale=100),
            "service": stats.gamma(3, scale=40),
        },
        "down": {"up": stats.lognorm(0.8, scale=6)},
        "service": {"up": sm.Exponential(rate=0.25)},
    }
)
PUMP = sm.SemiMarkov.from_clocks(
    {
        "up": {"down": stats.weibull_min(1.5, scale=100)},
        "down": {"up": stats.lognorm(0.6, scale=8)},
    }
)
PUMP_FAMILIES = {"up": "weibull", "down": "lognormal"}
FAN_LIFE = stats.weibull_min(1.06, scale=26000)


def plant_log(rng: np.random.Generator) -> pd.DataFrame:
    """Forty units watched from time 100 to 400: late entry and censoring."""
    log = PLANT.simulate(400, "up", paths=40, rng=rng).query("end > 100")
    return log.assign(age=(100 - log.start).clip(0), start=log.start.clip(100))


def fan_log(rng: np.random.Generator) -> pd.DataFrame:
    """Seventy lives, of which about twelve are seen to end."""
    life, watched = FAN_LIFE.rvs(70, random_state=rng), rng.uniform(400, 10000, 70)
    failed = pd.Series("failed", range(70)).where(life < watched)
    stays = {"state": "up", "start": 0, "end": np.minimum(life, watched)}
    return pd.DataFrame({"unit": range(70), **stays, "next_state": failed})


def holds(interval: Any, truth: float) -> bool:
    return bool(interval["lower"] <= truth <= interval["upper"])


def plant_parameters(rng: np.random.Generator) -> Results:
    families = {pair: family for pair, (family, _) in PLANT_LAWS.items()}
    fit = sm.fit(plant_log(rng), families, check=False)
    results = {
        f"{family} {name}": holds(fit.parameters.loc[(*pair, name)], truth)
        for pair, (family, truths) in PLANT_LAWS.items()
        for name, truth in truths.items()
    }
    return results | {"no false alarm": fit.diagnostics["passed"].all()}


def fan_parameters(rng: np.random.Generator) -> Results:
    table = sm.fit(fan_log(rng), "weibull", check=False).parameters.loc["up", "failed"]
    truths = {"shape": 1.06, "scale": 26000}
    return {name: holds(table.loc[name], truth) for name, truth in truths.items()}


def fan_bootstrap(rng: np.random.Generator) -> Results:
    def failed_by_5000(model: sm.SemiMarkov) -> float:
        return model.kernel(5000).iat[0, 0]

    fit = sm.fit(fan_log(rng), "weibull", check=False)
    interval = fit.bootstrap(failed_by_5000, rng=rng, **BOOTSTRAP)
    return {"failed by 5000": holds(interval, FAN_LIFE.cdf(5000))}


def pump_figures(model: sm.SemiMarkov) -> dict[str, float]:
    up, down = model.mean_holding_times()
    return {"availability": up / (up + down), "mean time to failure": up}


def pump_bootstrap(family: Any, units: int, horizon: float) -> Callable[..., Results]:
    def trial(rng: np.random.Generator) -> Results:
        fit = sm.fit(PUMP.simulate(horizon, "up", units, rng), family, check=False)
        table = fit.bootstrap(pump_figures, rng=rng, **BOOTSTRAP)
        truths = pump_figures(PUMP)
        return {name: holds(table.loc[name], truths[name]) for name in truths}

    return trial


def wrong_family(rng: np.random.Generator) -> Results:
    log = PUMP.simulate(10000, "up", rng=rng)
    fit = sm.fit(log, PUMP_FAMILIES | {"down": "exponential"}, check=False)
    return {"alarm": not fit.diagnostics["passed"].all()}


STUDIES: dict[str, tuple[Callable[..., Results], int]] = {
    "parameters, plant": (plant_parameters, 1000),
    "parameters, fans": (fan_parameters, 1000),
    "bootstrap, fans": (fan_bootstrap, 500),
    "bootstrap, 40 pumps": (pump_bootstrap(PUMP_FAMILIES, 40, 300), 500),
    "bootstrap, 1 pump, best": (pump_bootstrap("best", 1, 10000), 500),
    "bootstrap, 1 pump, empirical": (pump_bootstrap("empirical", 1, 10000), 500),
    "exponential repair, 1 pump": (wrong_family, 200),
}


def main() -> None:
    warnings.simplefilter("ignore", sm.FitWarning)
    print("| Study | Figure | Logs | Share | Standard error |\n|---|---|---|---|---|")
    for seed, (study, (trial, logs)) in enumerate(STUDIES.items()):
        rng, outcomes = np.random.default_rng(seed), defaultdict(list)
        for _ in range(logs):
            for name, outcome in trial(rng).items():
                outcomes[name].append(outcome)
        for name, values in outcomes.items():
            share = np.mean(values)
            error = np.sqrt(share * (1 - share) / logs)
            print(f"| {study} | {name} | {logs} | {share:.1%} | {error:.1%} |")


if __name__ == "__main__":
    main()

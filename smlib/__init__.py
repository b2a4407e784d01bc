"""Semi-Markov models of reliability and maintenance."""

from smlib.chain import MarkovChain
from smlib.checks import AccuracyWarning
from smlib.estimation.fitting import Fit, fit
from smlib.estimation.nonparametric import observed_visits
from smlib.estimation.stays import FitWarning
from smlib.laws import Deterministic, Empirical, Erlang, Exponential, Moments
from smlib.logs.reading import read_log
from smlib.logs.report import LogWarning
from smlib.logs.signal import log_from_signal
from smlib.passage import FirstPassage
from smlib.replacement import OptimalAge, optimal_age
from smlib.repair.simulation import simulate_repairman
from smlib.repair.solve import loss_system, repairman
from smlib.rewards import VisitCount
from smlib.semimarkov import SemiMarkov

__all__ = [
    "AccuracyWarning",
    "Deterministic",
    "Empirical",
    "Erlang",
    "Exponential",
    "FirstPassage",
    "Fit",
    "FitWarning",
    "fit",
    "observed_visits",
    "MarkovChain",
    "Moments",
    "OptimalAge",
    "optimal_age",
    "SemiMarkov",
    "VisitCount",
    "LogWarning",
    "log_from_signal",
    "read_log",
    "loss_system",
    "repairman",
    "simulate_repairman",
]

"""Semi-Markov models of reliability and maintenance."""

from smlib.logs.signal import log_from_signal

__all__ = [
    "log_from_signal",
]

"""From a log to a model: estimates, intervals and checks."""

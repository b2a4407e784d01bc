"""Semi-Markov models of reliability and maintenance."""

"""smlib beside its peers. Run with `python tasks.py bench`."""

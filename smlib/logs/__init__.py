"""Logs: tables with one row a stay, made from files and from sampled signals."""

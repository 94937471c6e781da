"""Faults: each has a place on the plot."""

"""Bins on a layout, and the sums of their rows."""

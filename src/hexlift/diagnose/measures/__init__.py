"""Measures: each gives a number for a layout, or for groups of rows."""

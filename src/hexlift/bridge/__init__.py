"""The Python side of the R package in `r/`. R calls only `answer`."""

from hexlift.bridge.calls import answer

__all__ = ["answer"]

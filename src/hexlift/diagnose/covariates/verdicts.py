"""From two AUCs to a verdict."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.special import ndtri

from hexlift.common import rules
from hexlift.diagnose.covariates.learners import NEIGHBORS
from hexlift.record.covariates import EVERY_LEVEL
from hexlift.record.findings import NOT_TESTED

_TRIES = 2 * (1 + len(NEIGHBORS))  # Each learner, in the plot and in the data.


def chance_error(table: pd.DataFrame) -> np.ndarray:
    """The standard error of an AUC where there is nothing to find."""
    rows, own = table["sampled"].to_numpy(float), table["of_level"].to_numpy(float)
    return rules.LEFT_OUT_SPREAD * np.sqrt((rows + 1) / np.maximum(12 * own * (rows - own), 1))


def is_beyond_chance(auc: np.ndarray, error: np.ndarray, tests: np.ndarray | int) -> np.ndarray:
    return auc > np.maximum(rules.SOME_AUC, 0.5 - ndtri(rules.CHANCE / _TRIES / tests) * error)


def is_higher(auc: np.ndarray, than: np.ndarray, error: np.ndarray) -> np.ndarray:
    # An AUC varies less as it nears 1, as a share does.
    apart = error * np.sqrt(4 * auc * (1 - auc) + 4 * than * (1 - than))
    return auc - than >= np.maximum(rules.OTHER_AUC, 2 * apart)


def with_verdicts(table: pd.DataFrame) -> pd.DataFrame:
    """Rows that have a `reason` were not measured. `in_given`, where it is known, is a second AUC for the data."""
    plot, data = table["in_layout"].to_numpy(float), table["in_data"].to_numpy(float)
    error, best, is_open = chance_error(table), np.maximum(plot, data), table["reason"] == ""
    by_column = is_open.groupby([table["column"], table["level"] == EVERY_LEVEL])
    tests = by_column.transform("sum").to_numpy().clip(1)
    is_found = is_beyond_chance(best, error, tests)
    is_unknown = ~is_found & ~(best + 2 * error < rules.RULED_OUT_AUC)
    is_overstated = is_higher(plot, np.fmax(data, np.asarray(table.get("in_given", np.nan))), error)
    which = np.select([is_unknown, ~is_found, is_higher(data, plot, error), is_overstated], range(4), 4)
    verdicts = np.array([NOT_TESTED, "absent", "hidden", "overstated", "shown"], object)[which]
    reasons = table["reason"].mask(is_open & is_unknown, "too few to rule out")
    return table.assign(verdict=pd.Series(verdicts, table.index, object), reason=reasons)

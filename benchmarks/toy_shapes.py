"""Data whose honest layout is known, and faults to plant in that layout."""

import numpy as np

VARIABLES = 10
ONE_PIECE, SEVERAL_PIECES = ("flat sheet", "S-curve"), ("three discs", "three Gaussians", "two arcs")
SHARES = (0.02, 0.05, 0.1, 0.2)


def make(shape, n, noise, rng):
    """Rows, their honest layout, and the piece of each. `noise` is per variable, in layout radii."""
    piece = np.zeros(n, int)
    if shape == "flat sheet":
        layout = rng.random((n, 2)) * [3, 2]
        clean = layout
    elif shape == "S-curve":
        layout = rng.random((n, 2)) * [3 * np.pi, 4] - [1.5 * np.pi, 0]
        angle, depth = layout.T
        clean = np.column_stack([np.sin(angle), depth, np.sign(angle) * (np.cos(angle) - 1)])
    elif shape == "three discs":  # Of radius 1, with gaps of 2.
        piece = rng.choice(3, n, p=[0.4, 0.35, 0.25])
        angle, radius = rng.uniform(0, 2 * np.pi, n), np.sqrt(rng.random(n))
        layout = np.array([[0, 0], [4, 0], [0, 4]])[piece] + radius[:, None] * np.column_stack(
            [np.cos(angle), np.sin(angle)]
        )
        clean = layout
    elif shape == "three Gaussians":  # With no edge: 95% of each lies within a radius of 1.
        piece = rng.choice(3, n, p=[0.6, 0.25, 0.15])
        clean = layout = np.array([[0, 0], [4, 0], [0, 4]])[piece] + rng.normal(0, 0.41, (n, 2))
    else:  # Two bent sheets side by side, 2 wide and 2 apart.
        piece = rng.integers(2, size=n)
        layout = rng.random((n, 2)) * [2, 3] + piece[:, None] * [4, 0]
        clean = np.column_stack([layout[:, 0], np.sin(layout[:, 1]), np.cos(layout[:, 1])])
    basis = np.linalg.qr(rng.normal(size=(VARIABLES, clean.shape[1])))[0].T
    return (
        clean @ basis + rng.normal(0, noise * np.sqrt(layout.var(axis=0).sum()), (n, VARIABLES)),
        layout,
        piece,
    )


def faulty_layouts(shape, layout, piece, rng):
    x, y = layout.T
    if shape in ONE_PIECE:
        cut = x.min() + np.ptp(x) * rng.uniform(0.4, 0.6)
        faults = {
            "tear": np.column_stack([x + (x > cut) * 0.5 * np.ptp(x), y]),
            "fold": np.column_stack([np.abs(x - cut), y]),
        }
    else:
        faults = {
            "stretched gap": np.column_stack([x + (piece == 1) * 6, y]),
            "hidden gap": np.column_stack([x - (piece == 1) * 2, y]),
        }
    for share in SHARES:
        moved, swapped = rng.choice(len(x), round(share * len(x)), replace=False), layout.copy()
        swapped[moved] = layout[np.roll(moved, 1)]
        faults[f"{share:.0%} misplaced"] = swapped
    return faults

"""Time, and peak memory beyond the input, as the job grows. Each case has a fresh process."""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import psutil
from common import heading, line, make, peak_memory, three_layouts, timed

import hexlift

CASES = ("100000", "1000000", "10000000")


def measure(case, report):
    data, layout = make("clusters", int(case))
    layouts = three_layouts(data, layout)
    hexlift.compare(data[:20_000], layout[:20_000]).to_html(report)
    before, cells = psutil.Process().memory_info().rss, []
    for work in (
        lambda: hexlift.fit(data, layout, bins=46),
        lambda: hexlift.score(data, layout),
        lambda: hexlift.compare(data, layouts, bins=46).to_html(report),
    ):
        with peak_memory() as peaks:
            seconds = timed(work, 1)[0]
        cells.append(f"{seconds:.3g} s, {(peaks[0] - before) / 1e6:,.0f} MB")
    line(
        f"{data.shape[0]:,} × {data.shape[1]:,}",
        f"{data.nbytes / 1e6:,.0f} MB",
        *cells,
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        warnings.simplefilter("ignore", hexlift.HexliftWarning)
        with tempfile.TemporaryDirectory() as scratch:
            measure(sys.argv[1], Path(scratch, "report.html"))
    else:
        heading("Scaling", "data", "input", "`fit`", "`score`", "`compare` with report")
        for each in CASES:
            subprocess.run([sys.executable, __file__, each], check=True)

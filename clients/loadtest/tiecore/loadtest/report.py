"""The figures of a load test."""

from typing import Any

import numpy as np

from tiecore.loadtest.worker import Tallies, Tally

PERCENTILES = (50, 95, 99)


def summarise(tallies: Tallies, seconds: float) -> dict[str, Any]:
    """The figures of all calls, and under "methods" those of each method."""
    whole = Tally()
    for tally in tallies.values():
        whole.add(tally)
    elapsed = max(seconds, max(whole.ends, default=0.0))
    methods = {method: _figures(tally, elapsed) for method, tally in tallies.items()}
    return {**_figures(whole, elapsed), "seconds": elapsed, "methods": methods}


def _figures(tally: Tally, elapsed: float) -> dict[str, Any]:
    return {
        "answers": len(tally.latencies),
        "throughput": len(tally.latencies) / elapsed,
        **{f"p{rank}_ms": _percentile_ms(tally, rank) for rank in PERCENTILES},
        "errors": tally.errors.total(),
        "errors_by_kind": dict(tally.errors.most_common()),
        "checked": tally.checked,
    }


def _percentile_ms(tally: Tally, rank: int) -> float | None:
    if not tally.latencies:
        return None
    return 1000 * float(np.percentile(tally.latencies, rank, method="inverted_cdf"))

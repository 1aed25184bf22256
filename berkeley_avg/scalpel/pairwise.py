"""A last check of the cuts in a network of very few stations, on their raw records.

Cuts of one size at every station agree with each other, so the search can keep them. But such a
step shows between no pair of raw records, and would pass straight into the mean.
"""

import numpy as np

from berkeley_avg.arrays import Floats
from berkeley_avg.network import Network
from berkeley_avg.scalpel.cuts import EMPIRICAL, Cuts
from berkeley_avg.series import rebase

FEW_STATIONS = 4
"""In a larger network, enough stations stay uncut to prevent this."""

LEAST_ERRORS = 3.0
"""Standard errors by which a cut must show against at least one other station."""


def without_unseen(network: Network, cuts: Cuts) -> Cuts:
    """Join, the weakest first, the empirical cuts that show against no other raw record."""
    if len(network) > FEW_STATIONS:
        return cuts
    first = int(network.month.min())
    table = np.full((len(network), network.month.max() - first + 1), np.nan)
    table[network.owner(), network.month - first] = network.value
    while len(doubted := np.flatnonzero((cuts.cause == EMPIRICAL) & ~cuts.seasonal)):
        strength = [_strength(table, first, cuts, cut) for cut in doubted.tolist()]
        if min(strength) >= LEAST_ERRORS:
            break
        cuts = cuts.without(np.arange(len(cuts)) == doubted[np.argmin(strength)])
    return cuts


def _strength(table: Floats, first: int, cuts: Cuts, cut: int) -> float:
    """A cut's largest step against another station, between their other cuts, in errors."""
    own, at, strongest = cuts.station[cut], cuts.month[cut] - first, 0.0
    for other in set(range(len(table))) - {own}:
        difference = rebase(table[own] - table[other], 0, (0, table.shape[1]))
        bounds = cuts.month[np.isin(cuts.station, (own, other))] - first
        start, stop = (
            bounds[bounds < at].max(initial=0),
            bounds[bounds > at].min(initial=len(difference)),
        )
        before, after = (it[~np.isnan(it)] for it in (difference[start:at], difference[at:stop]))
        if min(len(before), len(after)) > 1:
            error = np.sqrt(before.var() / len(before) + after.var() / len(after))
            strongest = max(strongest, abs(after.mean() - before.mean()) / max(error, 1e-6))
    return strongest

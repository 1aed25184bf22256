"""Whether a run will fit in memory, judged before it starts."""

import numpy as np

from berkeley_avg.errors import InputError
from berkeley_avg.network import Network
from berkeley_avg.settings import EQUAL_AREA_POINTS, Settings
from berkeley_avg.system.memory import memory_limit

# Bytes, from the peaks that benchmarks/speed.py reports.
_FIXED = 5e8
_PER_VALUE = 41
_PER_HOMOGENISED_VALUE = 48
_PER_SITE_MONTH = 18
_PER_PACKED_MONTH = 105  # of a site, in the blocks in which it reports
_PACKED_FOR_A_VALUE = 0.38  # in a network that is large enough to matter
_PER_POINT_MONTH = 14
_JACKKNIFE = 1.4  # a member is fitted while the run is held
_LAND_SITES = 9000  # about the most that merging leaves of stations on land


def needed_bytes(network: Network, settings: Settings) -> float:
    """About the most memory that the run holds at once."""
    months = int(np.ptp(network.month)) + 1
    sites = min(len(network), _LAND_SITES)
    matrices = 4.0 * sites**2
    if settings.solver == "direct":  # float64 copies for each month, and a factor for each block
        sites = len(network)
        matrices = (40 + months / 6) * sites**2
    fit = _PER_VALUE * len(network.value) + _PER_SITE_MONTH * sites * months + matrices
    fit += _PER_PACKED_MONTH * min(sites * months, _PACKED_FOR_A_VALUE * len(network.value))
    homogenising = _PER_HOMOGENISED_VALUE * len(network.value) * settings.scalpel
    field = _PER_POINT_MONTH * EQUAL_AREA_POINTS * months
    return _FIXED + max(fit * (_JACKKNIFE if settings.uncertainty else 1), homogenising, field)


def check_memory(network: Network, settings: Settings) -> None:
    """Refuse a run that will not fit, and say what to change."""
    needed, limit = needed_bytes(network, settings), memory_limit()
    if needed <= limit.size:
        return
    remedies = ["shorten the period with --start and --end", "give fewer stations"]
    if settings.uncertainty:
        remedies.insert(0, "leave out --uncertainty")
    if settings.solver == "direct":
        remedies.insert(0, "use --solver fast")
    raise InputError(
        f"This run needs about {needed / 1e9:,.1f} GB of memory, and {limit.size / 1e9:,.1f} GB is "
        f"available {limit.source}. To make it fit, {', '.join(remedies)}, or {limit.remedy}."
    )

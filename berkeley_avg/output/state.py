"""The arrays in a run folder from which any region or grid follows without a refit."""

from pathlib import Path
from typing import Any

import numpy as np

from berkeley_avg.fit.climatology import Climatology
from berkeley_avg.geometry.domain import Domain
from berkeley_avg.panel import Panel
from berkeley_avg.result import Result


def write_state(result: Result, folder: Path) -> None:
    """Write the panel, the mean, the domain and the climatology."""
    panel, present = result.panel, result.panel.present
    np.savez(
        folder / "panel.npz",
        lat=panel.lat,
        lon=panel.lon,
        first_month=panel.first_month,
        present=np.packbits(present, axis=1),
        value=panel.value[present],
        count=panel.count[present],
        reliability=panel.reliability[present],
        mean=result.mean,
        mean_coverage=result.mean_coverage,
    )
    np.savez(folder / "domain.npz", allow_pickle=False, **vars_of(result.domain))
    if result.climatology is not None:
        np.savez(folder / "climatology.npz", allow_pickle=False, **result.climatology.to_arrays())


def read_state(folder: Path) -> tuple[Domain, dict[str, Any]]:
    """The domain, and the fields of `Result` that are stored here."""
    arrays, stored = _arrays(folder / "panel.npz"), _arrays(folder / "domain.npz")
    present = np.unpackbits(arrays["present"], axis=1, count=len(arrays["mean"])).astype(bool)
    tables = np.zeros((3, *present.shape), np.float32)
    tables[0] = np.nan
    for table, name in zip(tables, ("value", "count", "reliability"), strict=True):
        table[present] = arrays[name]
    climatology = folder / "climatology.npz"
    fields = {
        "panel": Panel(arrays["lat"], arrays["lon"], int(arrays["first_month"]), *tables),
        "mean": arrays["mean"],
        "mean_coverage": arrays["mean_coverage"],
        "climatology": Climatology.from_arrays(_arrays(climatology))
        if climatology.exists()
        else None,
    }
    return Domain(**stored | {"name": str(stored["name"])}), fields


def vars_of(domain: Domain) -> dict[str, Any]:
    return {name: getattr(domain, name) for name in ("name", "lat", "lon", "area", "elevation_m")}


def _arrays(path: Path) -> dict[str, Any]:
    with path.open("rb") as stream, np.load(stream) as file:
        return dict(file)

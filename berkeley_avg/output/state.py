"""The arrays in a run folder from which any region or grid follows without a refit."""

from pathlib import Path
from typing import Any

import numpy as np
import shapely

from berkeley_avg.fit.climatology import Climatology
from berkeley_avg.geometry.domain import Domain
from berkeley_avg.panel import Panel
from berkeley_avg.result import Result
from berkeley_avg.uncertainty.ensemble import Ensemble


def write_state(result: Result, folder: Path) -> None:
    """Write the panel, the mean, the domain, the climatology and the members."""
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
    np.savez(folder / "domain.npz", allow_pickle=False, **_domain_arrays(result.domain))
    if result.climatology is not None:
        np.savez(folder / "climatology.npz", allow_pickle=False, **result.climatology.to_arrays())
    if result.ensemble is not None:
        result.ensemble.save(folder / "ensemble.npz")


def read_state(folder: Path) -> tuple[Domain, dict[str, Any]]:
    """The domain, and the fields of `Result` that are stored here."""
    arrays, stored = _arrays(folder / "panel.npz"), _arrays(folder / "domain.npz")
    present = np.unpackbits(arrays["present"], axis=1, count=len(arrays["mean"])).astype(bool)
    tables = np.zeros((3, *present.shape), np.float32)
    tables[0] = np.nan
    for table, name in zip(tables, ("value", "count", "reliability"), strict=True):
        table[present] = arrays[name]
    climatology, ensemble = folder / "climatology.npz", folder / "ensemble.npz"
    fields = {
        "panel": Panel(arrays["lat"], arrays["lon"], int(arrays["first_month"]), *tables),
        "mean": arrays["mean"],
        "mean_coverage": arrays["mean_coverage"],
        "climatology": Climatology.from_arrays(_arrays(climatology))
        if climatology.exists()
        else None,
        "ensemble": Ensemble.load(ensemble) if ensemble.exists() else None,
    }
    return _domain(stored), fields


def _domain_arrays(domain: Domain) -> dict[str, Any]:
    outline = shapely.GeometryCollection(list(domain.outline)).wkb
    arrays = {name: getattr(domain, name) for name in ("name", "lat", "lon", "area", "elevation_m")}
    return arrays | {"outline": np.frombuffer(outline, np.uint8)}


def _domain(arrays: dict[str, Any]) -> Domain:
    outline = shapely.from_wkb(arrays["outline"].tobytes()).geoms if "outline" in arrays else ()
    return Domain(**arrays | {"name": str(arrays["name"]), "outline": tuple(outline)})


def _arrays(path: Path) -> dict[str, Any]:
    with path.open("rb") as stream, np.load(stream) as file:
        return dict(file)

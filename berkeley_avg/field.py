"""A result's field as an xarray dataset, described by the CF conventions."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from berkeley_avg import __version__
from berkeley_avg.arrays import Floats, Ints

if TYPE_CHECKING:
    from berkeley_avg.result import Result

LATITUDE = {"standard_name": "latitude", "long_name": "latitude", "units": "degrees_north"}
LONGITUDE = {"standard_name": "longitude", "long_name": "longitude", "units": "degrees_east"}
ELEVATION = {
    "standard_name": "surface_altitude",
    "long_name": "height of the surface that the climatology is for",
    "units": "m",
}
COVERAGE = {
    "long_name": "share of the local weather that the stations constrain",
    "units": "1",
    "comment": "Where this is zero no station is in range, and the anomaly is not observed.",
}


def field_dataset(result: "Result") -> xr.Dataset:
    """Anomaly and coverage by month, and the climatology, at the points of the run's domain."""
    domain = result.domain
    dataset = frame(result, result.panel.months, "Temperature field at equal-area points")
    dataset.coords["lat"] = "point", domain.lat, LATITUDE
    dataset.coords["lon"] = "point", domain.lon, LONGITUDE
    weight = {"long_name": "the point's share of the domain's area", "units": "1"}
    dataset["area_weight"] = "point", domain.area, weight
    dataset["elevation"] = "point", domain.elevation_m, ELEVATION
    anomaly = result.surface(domain.lat, domain.lon)
    dataset["anomaly"] = ("point", "time"), anomaly, anomaly_attributes(result)
    dataset["coverage"] = ("point", "time"), result.coverage(domain.lat, domain.lon), COVERAGE
    if result.climatology is not None:
        normals = result.climatology(domain.lat, domain.lon, domain.elevation_m)
        add_climatology(dataset, result, ("point",), normals.T)
    return dataset


def frame(result: "Result", months: Ints, title: str) -> xr.Dataset:
    """A dataset with only its description and a time axis: mid-month, with bounds."""
    edges = (months[:, None] + [0, 1] - 12 * 1970).astype("datetime64[M]").astype("datetime64[s]")
    time = {
        "standard_name": "time",
        "long_name": "middle of the month",
        "axis": "T",
        "bounds": "time_bounds",
        "units_metadata": "leap_seconds: none",
    }
    settings = result.settings
    return xr.Dataset(
        coords={
            "time": ("time", edges[:, 0] + (edges[:, 1] - edges[:, 0]) // 2, time),
        },
        data_vars={"time_bounds": (("time", "bounds"), edges)},
        attrs={
            "Conventions": "CF-1.11",
            "title": title,
            "source": f"berkeley-avg {__version__}: {settings.method} method, "
            f"{settings.backend} back end",
            "history": f"Reconstructed from station records by berkeley-avg {__version__}",
            "references": "Rohde et al. (2013), Berkeley Earth Temperature Averaging Process",
            "comment": "An independent reconstruction, not a product of Berkeley Earth.",
            "domain": result.domain.name,
            "base_period": _base(result),
        },
    )


def anomaly_attributes(result: "Result") -> dict[str, Any]:
    """What marks a variable as a temperature difference."""
    return {
        "standard_name": "air_temperature_anomaly",
        "long_name": f"air temperature anomaly from the calendar month's mean for {_base(result)}",
        "units": "degree_C",
        "units_metadata": "temperature: difference",
        "cell_methods": "time: mean",
    }


def add_climatology(
    dataset: xr.Dataset, result: "Result", space: tuple[str, ...], normals: Floats
) -> None:
    """Add `normals`, whose first axis is the calendar month and whose others are `space`."""
    numbers = np.arange(1, 13, dtype=np.int32)
    dataset.coords["month_number"] = "month_number", numbers, {"long_name": "calendar month"}
    attributes = {
        "standard_name": "air_temperature",
        "long_name": f"mean air temperature for {_base(result)}",
        "units": "degree_C",
        "units_metadata": "temperature: on_scale",
    }
    dataset["climatology"] = ("month_number", *space), normals.astype(np.float32), attributes


def _base(result: "Result") -> str:
    return "{}-{}".format(*result.record["base"])

"""Helpers for tests of series: read a file as a parameter, and hear the warnings."""

import netCDF4
import numpy as np

from notake.studies.study import Study
from notake.studies.understood import understood


def study_of(source, *, units="", yearly=False, analysis=None, time_units="yr", **keys):
    state = {"next": "n + F"} if yearly else {"rate": "F - n"}
    parameters = {"F": {"value": 0, "units": units}}
    model = {
        "parameters": parameters,
        "states": {"n": state | {"initial": 1}},
        "time_units": time_units,
    }
    analysis = analysis or {"type": "trajectory", "years": 4}
    return Study({"model": model, "parameters": {"F": source}, "analysis": analysis, **keys})


def read_series(source, **keys):
    """The times since establishment, the values, and the warnings."""
    study = study_of(source, **keys)
    warnings = study.check()
    series = study.groups[0].problem.system.series["parameter F"]
    return series.times, series.values.squeeze(), warnings


def quiet_series(source, **keys):
    times, values, warnings = read_series(source, **keys)
    assert warnings == []
    return times, values


def account_of(source, **keys):
    return "\n".join(understood(study_of(source, **keys)))


def series_file(folder, rows, headings="time,F", **keys):
    """A table of these rows, as the source of a series."""
    (folder / "f.csv").write_text("\n".join([headings, *rows]) + "\n", encoding="utf-8")
    return {"file": str(folder / "f.csv"), "time": "time", "column": "F", "start": 2001} | keys


def netcdf(path, **variables):
    """Each variable is its dimensions, its values, and perhaps its attributes."""
    with netCDF4.Dataset(path, "w") as file:
        for name, (dims, values, *attributes) in variables.items():
            values = np.asarray(values)
            for dim, size in zip(dims.split(), values.shape, strict=True):
                if dim not in file.dimensions:
                    file.createDimension(dim, size)
            text = values.dtype.kind == "U"
            variable = file.createVariable(name, str if text else values.dtype, dims.split())
            variable[...] = values.astype(object) if text else values
            variable.setncatts(attributes[0] if attributes else {})
    return str(path)

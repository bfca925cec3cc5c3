"""What the R package calls. Only text, lists and bytes cross over, so any reticulate will do.

R keeps a result as the bytes of its NetCDF file, which can be saved with the R session.
"""

import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from notake import api
from notake.errors import InputError, NotakeWarning, suggest
from notake.r_readings import as_meant
from notake.results import Status
from notake.studies.in_memory import as_file, is_by_site, takes_file, without_folder
from notake.studies.study import load_study

if TYPE_CHECKING:
    import xarray as xr

_MOST_ROWS = 50_000_000  # of a data frame; more would exhaust a laptop's memory


def call(name: str, *arguments: Any) -> dict[str, Any]:
    """Run an action. Its errors and warnings come back as values, for R to signal."""
    reply: dict[str, Any] = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", NotakeWarning)
        try:
            reply["value"] = _ACTIONS[name](*arguments)
        except InputError as error:
            text = without_folder(str(error))
            reply["error"] = {"kind": "input", "message": text, "key": error.key}
        except KeyboardInterrupt:
            reply["error"] = {"kind": "interrupt", "message": "interrupted", "key": ""}
        except Exception as error:
            text = f"{type(error).__name__}: {error}"
            reply["error"] = {"kind": "system", "message": text, "key": ""}
    ours = [found for found in caught if issubclass(found.category, NotakeWarning)]
    return reply | {"warnings": list(dict.fromkeys(str(found.message) for found in ours))}


def _run(study: Any, progress: bool, cores: Any) -> dict[str, Any]:
    from notake.io.netcdf import writing_result

    dataset = api.run(_as_meant(study), progress=progress, cores=cores)
    with _scratch(".nc") as path:
        with writing_result(path, dataset):
            pass
        return _load(str(path))


def _load(path: str) -> dict[str, Any]:
    answer = api.answer(path)
    return {"netcdf": bytearray(Path(path).read_bytes()), "answer": answer}


def _check(study: Any) -> list[str]:
    from notake.studies.draws import check_source, find_source
    from notake.workflow.checked import account, check_study

    if isinstance(study, str):
        checked = check_study(Path(study))
        loaded, doubts = checked.study, checked.warnings
    else:
        loaded = load_study(_as_meant(study))
        doubts = loaded.check()
        if loaded.is_pending:
            doubts += check_source(loaded, find_source(loaded))
    for message in doubts:
        warnings.warn(message, NotakeWarning, stacklevel=1)
    return account(loaded)


def _as_meant(study: Any) -> Any:
    if not isinstance(study, dict):
        return study
    sample = study.get("sample")
    if isinstance(sample, dict) and isinstance(sample.get("from"), bytearray):
        study = study | {"sample": sample | {"from": _dataset(sample["from"])}}
    return as_meant(study)


def _variables(netcdf: bytearray) -> dict[str, list[str]]:
    found = _dataset(netcdf).variables
    return {
        "variable": [str(name) for name in found],
        "dimensions": [" ".join(map(str, variable.dims)) for variable in found.values()],
        "units": [str(variable.attrs.get("units", "")) for variable in found.values()],
        "meaning": [str(variable.attrs.get("long_name", "")) for variable in found.values()],
    }


def _columns(netcdf: bytearray, names: list[str] | None) -> list[dict[str, Any]]:
    """A column for each dimension, and then for each variable, with the first running fastest.

    Numbers are doubles as bytes. Text is its `levels`, with each row's place among them.
    """
    dataset = _dataset(netcdf)
    flags = np.array([flag.name for flag in Status])
    dataset["status"] = dataset["status"].copy(data=flags[dataset["status"].values])
    names = _usual_variables(dataset) if names is None else names
    for name in names:
        if name not in dataset.variables:
            message = f"the result has no '{name}'; {suggest(name, dataset.variables)}"
            raise InputError(message, key="variables")
    sizes = {dim: dataset.sizes[dim] for name in names for dim in dataset[name].dims}
    if (rows := np.prod([1.0, *sizes.values()])) > _MOST_ROWS:
        message = f"would make {rows:,.0f} rows; ask for variables with fewer dimensions"
        raise InputError(message, key="variables")
    columns = []
    for name in dict.fromkeys([*map(str, sizes), *names]):
        variable, levels = dataset[name].variable, None
        if variable.dtype.kind in "UOS":
            labels = variable.values.astype(str).ravel().tolist()
            places = {label: place for place, label in enumerate(dict.fromkeys(labels), 1)}
            codes = np.reshape([places[label] for label in labels], variable.shape)
            variable, levels = variable.copy(data=codes), list(places)
        values = variable.set_dims(sizes).values.astype("<f8").tobytes(order="F")
        columns.append({"name": name, "values": bytearray(values), "levels": levels})
    return columns


def _usual_variables(dataset: "xr.Dataset") -> list[str]:
    """Those with no dimensions beyond the rows of summary.csv, states and zones."""
    rows = {*dataset["status"].dims, *dataset.attrs["summary_dimensions"].split(), "state", "zone"}
    return [str(name) for name, found in dataset.data_vars.items() if set(found.dims) <= rows]


def _sites(netcdf: bytearray, path: str) -> None:
    api.write_geopackage(_dataset(netcdf), path)


def _figures(netcdf: bytearray, folder: str, suffix: str, dpi: float) -> dict[str, str]:
    paths = {}
    for name, figure in api.plot(_dataset(netcdf)).items():
        paths[name] = str(Path(folder, f"{name}.{suffix}"))
        figure.savefig(paths[name], dpi=dpi)
    return paths


def _file(path: str, key: str) -> str | dict[str, str]:
    """From a file that R has just written, and will remove."""
    return as_file(Path(path).read_bytes(), Path(path).suffix, key)


def _dataset(netcdf: bytearray) -> "xr.Dataset":
    with _scratch(".nc") as path:
        path.write_bytes(netcdf)
        dataset = api.load(path)
    dataset.encoding.pop("source", None)
    return dataset


@contextmanager
def _scratch(suffix: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield Path(folder, f"result{suffix}")


_ACTIONS: dict[str, Callable[..., Any]] = {
    "run": _run,
    "load": _load,
    "check": _check,
    "variables": _variables,
    "columns": _columns,
    "sites": _sites,
    "figures": _figures,
    "file": _file,
    "takes_file": takes_file,
    "is_by_site": is_by_site,
}

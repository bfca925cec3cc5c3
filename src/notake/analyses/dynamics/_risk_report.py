"""What `risk` records of each replicate, and the estimates that it makes of them."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from notake.analyses._chance import RiskKeys
from notake.analyses._monte_carlo import MonteCarloEstimate, mean_of, quantiles_of, share_of
from notake.analyses.dynamics import _measures
from notake.analyses.dynamics._levels import Levels, measure_named
from notake.analyses.dynamics._replicate_averages import AVERAGED
from notake.analyses.dynamics._watching import already_under
from notake.errors import located
from notake.models.measures import Account, Measure, Total
from notake.models.syntax import ZONES
from notake.results import Array, Result, Variable
from notake.systems.system import System

QUANTILES = np.array([0.05, 0.25, 0.5, 0.75, 0.95])

Channels = Sequence[int | None]  # places among the records; None for an empty zone


def recorded(system: System, keys: RiskKeys) -> dict[str, list[tuple[Measure, Array]]]:
    """By topic, the measures to record and their weights. `density` is by zone, then state."""
    rows, weights = system.rows, system.seascape.weights
    densities = [Total("density", tuple(rows.of(state))) for state in rows.states]
    catches = [_catch(system, own.rows) for own in densities]
    with located(key="outputs"):
        outputs = [measure_named(system, name) for name in output_names(system, keys)]
    overall: dict[str, Sequence[Measure]] = {
        "overall_density": densities,
        "yield": catches if system.equations.is_fished else [],
        "output": outputs,
        "fleet_profit": [Account(k, "profit") for k in range(len(system.model.fleets))],
        "fleet_effort": [Account(k, "effort") for k in range(len(system.model.fleets))],
    }
    found: dict[str, list[tuple[Measure, Array]]] = {
        "density": [(own, weights[zone]) for zone in ZONES for own in densities]
    }
    return found | {n: [(m, weights["mean"]) for m in own] for n, own in overall.items() if own}


def _catch(system: System, rows: tuple[int, ...]) -> Total:
    empty = (
        _measures.EMPTY * system.initial[list(rows)].max() if system.equations.has_quota else 0.0
    )
    return Total("yield", rows, float(empty))


def output_names(system: System, keys: RiskKeys) -> list[str]:
    named = dict.fromkeys([*keys.below, *keys.below_unfished, *keys.outputs])
    return [name for name in named if name not in system.rows.states]


class RiskReport:
    """Adds variables to `result`, each beside one that ends in `_se` and holds its standard error.

    Args:
        values: the records, shape (run, time, channel, replicate). A second run is the control.
        channels: by the topics of `recorded`.
    """

    def __init__(
        self,
        system: System,
        keys: RiskKeys,
        values: Array,
        channels: dict[str, Channels],
        result: Result,
    ) -> None:
        self._system, self._keys, self._values = system, keys, values
        self._channels, self._result, self._times = channels, result, keys.times()
        density, states = _measures.density_units(system), system.rows.states
        # For each topic: its dimensions beside time, its name in words, and its units.
        self._topics = {
            "density": (("zone", "state"), "density", density),
            "overall_density": (("state",), "overall density", density),
            "yield": (("state",), "yield", _measures.per_time(system, density)),
            "output": (("output",), "output", self._output_units()),
            "fleet_profit": (("fleet",), "fleet profit", ""),
            "fleet_effort": (("fleet",), "fleet effort", ""),
        }
        self._labels = {
            "zone": ZONES,
            "state": states,
            "output": output_names(system, keys),
            "fleet": [fleet.name for fleet in system.model.fleets],
        }
        time = "time since establishment", system.model.file.time_units
        result.coords = {
            "time": Variable.of(["time"], self._times, *time),
            "quantile": Variable.of(["quantile"], QUANTILES, "quantile", "1"),
            **{dim: Variable.of([dim], own, dim) for dim, own in self._labels.items() if own},
        }

    def _output_units(self) -> str:
        outputs = self._system.model.file.outputs
        names = output_names(self._system, self._keys)
        units = {outputs[name].units if name in outputs else "" for name in names}
        return units.pop() if len(units) == 1 else ""

    def series(self, channel: int | None, run: int = 0) -> Array:
        """The records of one channel, shape (time, replicate). An empty zone has two, both NaN."""
        if channel is None:
            return np.full((len(self._times), 2), np.nan)
        return np.asarray(self._values[run, :, channel])

    def _add(
        self,
        name: str,
        dims: Sequence[str],
        each: Sequence[MonteCarloEstimate],
        about: str,
        units: str,
    ) -> None:
        """`each` runs over those of `dims` that have labels, which come last."""
        labels = [len(self._labels[dim]) for dim in dims if dim in self._labels]
        for suffix, words, parts in zip(
            ("", "_se"), ("", "standard error of "), zip(*each, strict=True), strict=True
        ):
            data = np.stack(parts, axis=-1).reshape((*np.shape(parts[0]), *labels))
            self._result.variables[name + suffix] = Variable.of(dims, data, words + about, units)

    def _add_each(
        self,
        name: str,
        topic: str,
        leading: Sequence[str],
        estimate: Callable[[int | None], MonteCarloEstimate],
        about: str,
        units: str | None = None,
    ) -> None:
        dims, words, own_units = self._topics[topic]
        each = [*map(estimate, self._channels[topic])]
        self._add(name, (*leading, *dims), each, about.format(words), units or own_units)

    def add_bands(self) -> None:
        """Add the means and quantiles over replicates, and with a control, the gains over it."""
        mean = cache(lambda c: mean_of(self.series(c)))
        band = cache(lambda c: quantiles_of(self.series(c), QUANTILES))
        control = cache(lambda c: mean_of(self.series(c, 1)))
        gain = cache(lambda c: mean_of(self.series(c) - self.series(c, 1)))
        for topic in self._channels:
            self._add_each(f"expected_{topic}", topic, ["time"], mean, "expected {}")
            self._add_each(f"{topic}_quantile", topic, ["quantile", "time"], band, "{}")
            if len(self._values) > 1:
                about = "expected {} without reserves"
                self._add_each(f"expected_{topic}_fished", topic, ["time"], control, about)
                self._add_each(f"{topic}_gain", topic, ["time"], gain, "expected gain in {}")

    def add_averages(self, averages: Array) -> None:
        """Add the means over replicates of `Runs.averages`: catch, profit and effort over time."""
        first = 0
        for topic in filter(self._channels.__contains__, AVERAGED):
            dims, words, units = self._topics[topic]
            flows = slice(first, first + len(self._channels[topic]))
            first = flows.stop
            named = [(f"average_{topic}", f"average {words}", units)]
            if topic == "yield":
                named.append(("yield_cv", "coefficient of variation of yield", "1"))
                named.append(("yield_change", "mean relative change in yield", "1"))
            for run, suffix in zip(averages, ("", "_fished"), strict=False):
                for statistic, (name, about, unit) in zip(run[:, flows], named, strict=False):
                    about += " without reserves" * bool(suffix)
                    self._add(name + suffix, dims, [*map(mean_of, statistic)], about, unit)

    def add_risks(
        self, levels: Levels, values: dict[str, float], lows: dict[str, int | None]
    ) -> None:
        """Add the risks of falling under the levels `values`, given the channels of the `lows`.

        What has no level has a risk of NaN.
        """
        first = levels.counted(self._times)
        for name, level in values.items() if not self._keys.risk_from else ():
            self._result.warnings += already_under(name, self.series(lows[name])[first:], level)
        unknown = MonteCarloEstimate(*np.full((2, len(self._times)), np.nan))

        @cache
        def fallen(name: str, run: int) -> NDArray[np.bool_]:
            """With the name "", under any level. A replicate that has failed counts as fallen."""
            if not name:
                return np.asarray(np.any([fallen(own, run) for own in values], axis=0))
            under = ~(self.series(lows[name], run) >= values[name])
            under[:first] = False
            for earlier, later in pairwise(under):
                later |= earlier
            return under

        kinds: dict[str, tuple[str, Callable[[str], MonteCarloEstimate]]] = {
            "": ("{}", lambda name: share_of(fallen(name, 0))),
            "_fished": ("{} without reserves", lambda name: share_of(fallen(name, 1))),
            "_reduction": (
                "reduction in {}",
                lambda n: mean_of(fallen(n, 1).astype(float) - fallen(n, 0)),
            ),
        }
        for variable, dims in (
            ("risk", ["state"]),
            ("output_risk", ["output"]),
            ("joint_risk", []),
        ):
            if not (names := self._labels[dims[0]] if dims else [""]):
                continue
            what = "risk of falling below " + ("the level" if dims else "any level")
            for suffix, (about, estimate) in list(kinds.items())[: 2 * len(self._values) - 1]:
                each = [
                    estimate(n) if n in values or (values and not n) else unknown for n in names
                ]
                self._add(variable + suffix, ["time", *dims], each, about.format(what), "1")
            if dims:
                own = [values.get(name, np.nan) for name in names]
                units = self._topics["density" if variable == "risk" else "output"][2]
                self._result.variables[f"{variable}_level"] = Variable.of(dims, own, "level", units)

    def add_reference(self, name: str, reference: Variable) -> None:
        """Add a steady state's means, over zone and state, and the expected ratios to them."""
        variables, words = self._result.variables, reference.long_name.removeprefix("mean density ")
        variables[f"mean_density_{name}"] = reference
        for suffix, about in (("", ""), ("_se", "standard error of ")):
            own = variables[f"expected_density{suffix}"]
            ratio = own.data / np.where(reference.data > 0, reference.data, np.nan)
            about += f"expected density relative to that {words}"
            variables[f"ratio_to_{name}{suffix}"] = Variable(own.dims, ratio, about, "1")

    def add_recovery(self, unfished: Array) -> None:
        """Add the chance of having recovered by each time, as a trajectory defines recovery."""
        states, start = len(self._labels["state"]), int(np.searchsorted(self._times, 0))
        zone, each = int(self._channels["density"][0] is None), []
        for channel, target in zip(
            self._channels["density"][zone * states :], unfished[zone], strict=False
        ):
            series = self.series(channel)
            gap = target - series[start]
            reached = (series - series[start]) * gap >= self._keys.recovered * gap**2
            reached[:start] = False
            share = share_of(np.logical_or.accumulate(reached))
            each.append(MonteCarloEstimate(*(np.array(share) + 0 * target)))
        self._add("chance_recovered", ["time", "state"], each, "chance of having recovered", "1")

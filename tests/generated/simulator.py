"""A plain simulator of a generated study, written from the manual.

Densities have the shape (copies, rows, cells), with a row for each state and class. Nothing is
inferred from the equations: species, catches and the times of jumps come from the generator.
"""

from bisect import bisect
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.special import roots_sh_legendre

from .cases import is_series
from .language import Scope

RTOL = 1e-9  # a tenth of notake's default, for a method of order 8
NEGLIGIBLE_DENSITY = 1e-60  # so that the error of a rare species is relative too
INSIDE = 1e-11  # years; keeps the solver's first and last stages on its own side of a jump
GAUSS_NODES, GAUSS_WEIGHTS = roots_sh_legendre(8)  # for integrals over each time step


def earliest(t):
    return t.min() if isinstance(t, np.ndarray) else t


def series_value(series, t):
    if "repeat" in series:
        t = t % series["repeat"]
    if series.get("between") == "linear":
        return np.interp(t, series["time"], series["values"])
    return series["values"][max(bisect(series["time"], earliest(t)) - 1, 0)]


def reserves_of(study):
    """A fixed time leaves only the layout of that time."""
    reserves = study["reserves"]
    if "time" not in study:
        return reserves
    for phase in reserves.get("phases", []):
        if phase["time"] <= study["time"]["fixed"]:
            reserves = reserves | phase
    return reserves | {"phases": []}


class Simulator:
    """The equations of a case on its seascape.

    Args:
        case: the generated case.
        closed: whether the reserves are closed to fishing from time 0.
        factors: for a parameter with noise, the series that multiplies it.
        local_efforts: for a fleet that responds to profit, its effort in each cell.
    """

    def __init__(self, case, closed=True, factors=None, local_efforts=None):
        self.case, self.model, self.study = case, case.model, case.study
        self.closed = closed
        self.factors = factors or {}
        self.local_efforts = local_efforts or {}
        self.fleets = self.study.get("fleets", {})
        self.reserves = reserves_of(self.study)
        self.cells = case.seascape.cells(self.reserves)
        self.dispersal = cache(self.cells.dispersal)
        self.year_of_diffusion = cache(lambda D: expm(D * self.cells.laplacian))

        self.layouts = [self.reserves | {"time": 0}]
        for phase in self.reserves.get("phases", []):
            self.layouts.append(self.layouts[-1] | phase)
        self.phase_times = [layout["time"] for layout in self.layouts]
        self.effort_pattern = cache(self.effort_pattern)
        self.closures = [self.cells.protected(layout) for layout in self.layouts]
        largest = max(self.closures, key=self.mean)
        self.zones = np.array([largest, 1 - largest]) * self.cells.weights

        rows = {name: self.model.rows(name) for name in self.model.states}
        self.rows = {name: slice(some[0], some[-1] + 1) for name, some in rows.items()}
        self.shape = (len(self.model.row_labels), len(self.cells.weights))
        initial = {name: state["initial"] for name, state in self.model.states.items()}
        self.initial = self.stack(initial, like=np.zeros((1, *self.shape)))

        parameters = self.study["parameters"]
        self.series = {name: s for name, s in parameters.items() if is_series(s)}
        firsts = {name: series["values"][0] for name, series in self.series.items()}
        self.baselines = {name: self.value(name, s, 0) for name, s in (parameters | firsts).items()}
        for name, count in self.model.classes.items():
            self.baselines[name] = np.arange(1.0, count + 1)[:, None]

    def mean(self, value):
        return (value * self.cells.weights).sum(axis=-1, keepdims=True)

    def zone_means(self, measures):
        return measures["zone_totals"] / self.zones.sum(axis=1, keepdims=True)

    def stack(self, by_state, like):
        stacked = np.zeros(like.shape, like.dtype)
        for name, value in by_state.items():
            stacked[:, self.rows[name]] = value
        return stacked

    # The values of names

    def value(self, name, setting, t):
        """A number, a series, a map, or a value for each class."""
        if not isinstance(setting, dict):
            return setting
        if "time" in setting:
            return series_value(setting, t)
        if "over" in setting:
            return np.reshape(setting["values"], (len(setting["values"]), -1))
        return setting["values"] if "values" in setting else self.case.seascape.maps[name]

    def effort_pattern(self, phase, fleet):
        """Local effort per unit of effort, for a fleet or else for the model's own fishing."""
        if phase < 0 or not self.closed or fleet in self.layouts[phase].get("allow", []):
            return np.ones(self.shape[1])
        open_share = 1 - self.closures[phase]
        keys = self.fleets[fleet] if fleet else self.reserves
        moves = keys.get("displaced_effort") == "moves"
        return open_share / self.mean(open_share) if moves else open_share

    def scope(self, t, densities):
        t = self.study.get("time", {}).get("fixed", t)
        scope = Scope(self.baselines, self.model.definitions)
        for name, series in self.series.items():
            scope[name] = series_value(series, t)
        for name, series in self.factors.items():
            scope[name] = scope[name] * series_value(series, t)
        for name, rows in self.rows.items():
            scope[name] = densities[:, rows]
        phase = bisect(self.phase_times, earliest(t)) - 1
        year = int(earliest(t) // 1) % self.case.seascape.years
        scope.update(
            t=t,
            phase=phase,
            fished=self.effort_pattern(phase, None),
            mean=self.mean,
            baseline=self.baselines.get,
            connectivity_radius=lambda state: self.cells.connectivity_radius,
            disperse=lambda larvae, distance: larvae @ self.dispersal(distance, year).T,
            fishing=lambda state: sum(self.mortality(scope, fleet, state) for fleet in self.fleets),
        )
        return scope

    def local_effort(self, scope, fleet):
        if fleet in self.local_efforts:
            return self.local_efforts[fleet]
        effort = self.value("effort", self.fleets[fleet]["effort"], scope["t"])
        return effort * self.effort_pattern(scope["phase"], fleet)

    def mortality(self, scope, fleet, state):
        catchability = self.fleets[fleet]["catchability"].get(state, 0)
        return scope.evaluate(catchability) * self.local_effort(scope, fleet)

    # The equations

    def rates(self, t, densities):
        scope = self.scope(t, densities)
        rates = {}
        for name, state in self.model.states.items():
            rates[name] = scope.evaluate(state["rate"])
            if name in self.model.losses_left_out:
                rates[name] = rates[name] - scope["fishing"](name) * scope[name]
            if "diffusion" in state:
                flow = scope[name] @ self.cells.laplacian.T
                rates[name] = rates[name] + scope.evaluate(state["diffusion"]) * flow
        return self.stack(rates, like=densities)

    def scope_of_escaped(self, t, densities):
        """In a yearly model, the fleets first take the fish that the step does not remove."""
        scope = self.scope(t, densities)
        for name in self.model.losses_left_out if self.model.yearly else []:
            scope[name] = scope[name] * np.exp(-scope["fishing"](name))
        return scope

    def step(self, t, densities):
        scope = self.scope_of_escaped(t, densities)
        following = {}
        for name, state in self.model.states.items():
            following[name] = scope.evaluate(state["next"])
            if "diffusion" in state:
                mixing = self.year_of_diffusion(scope.evaluate(state["diffusion"]))
                following[name] = following[name] @ mixing.T
        return self.stack(following, like=densities)

    # What is measured

    def measures(self, t, densities, durations=(1,)):
        """Means over the seascape, added up over the copies with these weights.

        With several copies, `t` holds the time of each, with no jump between them.
        """

        def total(value):
            """A number for each row."""
            in_every_copy = value * np.ones_like(densities[:, :1])
            return durations @ self.mean(in_every_copy)[..., 0]

        scope = self.scope(t, densities)
        catches = {name: scope.evaluate(c.amount) for name, c in self.model.catches.items()}
        measures = {
            "overall_density": total(densities),
            "zone_totals": self.zones @ np.tensordot(durations, densities, 1).T,
            "yield": total(self.stack(catches, densities)),
        }
        if self.model.surplus:
            surplus = self.scope_of_escaped(t, densities).evaluate(self.model.surplus)
            measures["surplus"] = total(surplus).sum()
        if self.fleets:
            accounts = [self.account(scope, fleet) for fleet in self.fleets]
            landed, efforts, profits = zip(*accounts, strict=True)
            measures["fleet_yield"] = np.array([total(self.stack(c, densities)) for c in landed])
            measures["fleet_effort"] = np.concatenate([total(effort) for effort in efforts])
            measures["fleet_profit"] = np.concatenate([total(profit) for profit in profits])
        return measures

    def account(self, scope, fleet):
        """A fleet's catch by state, effort and profit. It shares a catch by fishing mortality."""
        keys = self.fleets[fleet]
        effort = self.local_effort(scope, fleet)
        landed, profit = {}, -keys["cost"] * effort
        for name in keys["catchability"]:
            catch = self.model.catches[name]
            total = scope.evaluate(catch.mortality)
            share = self.mortality(scope, fleet, name) / np.where(total > 0, total, 1)
            landed[name] = share * scope.evaluate(catch.amount)
            price = self.value("price", keys["price"].get(name, 0), scope["t"])
            profit = profit + price * landed[name].sum(axis=1, keepdims=True)
        return landed, effort, profit

    # Time

    def spans(self, start, end):
        """The years of a yearly model, or else the times between jumps."""
        if self.model.yearly:
            return pairwise(range(start, end + 1))
        jumps = [t for t in self.case.jumps(start, end) if start < t < end]
        return pairwise(sorted({start, *jumps, end}))

    def run(self, densities, start, end, rtol=RTOL):
        for first, last in self.spans(start, end):
            if self.model.yearly:
                densities = self.step(first, densities)
            else:
                solution = self.solve(densities, first, last, rtol)
                densities = solution.y[:, -1].reshape(densities.shape)
            densities = densities * self.survival(last)
        return densities

    def integrals(self, densities, start, end, discount_rate=0):
        """The measures of one copy, integrated over time. A yearly step counts at its start."""
        integrals = {}
        for first, last in self.spans(start, end):
            if self.model.yearly:
                part = self.measures(first, densities, [(1 + discount_rate) ** -first])
                densities = self.step(first, densities)
            else:
                solution = self.solve(densities, first, last, RTOL, dense_output=True)
                steps = np.diff(solution.t)[:, None]
                times = (solution.t[:-1, None] + steps * GAUSS_NODES).ravel()
                durations = (steps * GAUSS_WEIGHTS).ravel() / (1 + discount_rate) ** times
                path = solution.sol(times).T.reshape(-1, *self.shape)
                part = self.measures(times[:, None, None], path, durations)
                densities = solution.y[:, -1].reshape(densities.shape)
            densities = densities * self.survival(last)
            integrals = {key: integrals.get(key, 0) + value for key, value in part.items()}
        return integrals

    def averages(self, densities, start, end):
        integrals = self.integrals(densities, start, end)
        return {key: integral / (end - start) for key, integral in integrals.items()}

    def survival(self, t):
        shares = np.ones((1, *self.shape))
        for event in self.study.get("events", {}).values():
            if t in event.get("at", []):
                for name, share in event["survive"].items():
                    shares[:, self.model.rows(name)] *= share
        return shares

    def solve(self, densities, start, end, rtol, **options):
        """SciPy's solution of the rates between two jumps."""

        def derivative(t, values):
            t = min(max(t, start + INSIDE), end - INSIDE)
            return self.rates(t, values.reshape(densities.shape)).ravel()

        options |= {"rtol": rtol, "atol": NEGLIGIBLE_DENSITY, "first_step": min(end - start, 0.3)}
        solution = solve_ivp(derivative, (start, end), densities.ravel(), "DOP853", **options)
        assert solution.success, solution.message
        return solution

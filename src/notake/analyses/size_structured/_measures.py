"""What is reported about the population, at one time or at several."""

import numpy as np

from notake.analyses.size_structured._life import Life, Place
from notake.models.builtin.size_structured import STATES
from notake.models.syntax import ZONES
from notake.results import Array, Variable
from notake.seascapes.seascape import Seascape


def coords(seascape: Seascape) -> dict[str, Variable]:
    return {
        "state": Variable.of(["state"], STATES, "state"),
        "zone": Variable.of(["zone"], ZONES, "zone"),
        **seascape.coords(),
    }


def zone_means(seascape: Seascape, records: Array) -> Array:
    """Mean biomass and food in each zone, from records (..., 4, cell) to (..., zone, state)."""
    return np.stack([records[..., :2, :] @ seascape.weights[zone] for zone in ZONES], axis=-2)


def measures(
    life: Life, place: Place, seascape: Seascape, records: Array, dims: tuple[str, ...] = ()
) -> dict[str, Variable]:
    """Densities, yield, births and larval flow as named results.

    Args:
        records: shape (*dims, 4, cell), with rows for biomass, food, adult biomass and births.
    """
    biomass, _, adults, births = np.moveaxis(records, -2, 0)
    share, protected, space = seascape.weights["mean"], seascape.protected, (*dims, *seascape.dims)
    leaving = share @ (place.settlement * (protected - protected[:, None]))
    flow = life.beta * life.l_b**3 * births @ leaving
    catch = np.multiply.outer(biomass @ (share * place.harvest), [1, 0])
    density = seascape.spread(records[..., :2, :])
    return {
        "density": Variable((*dims, "state", *seascape.dims), density, "density", "g/L"),
        "mean_density": Variable(
            (*dims, "zone", "state"), zone_means(seascape, records), "mean density", "g/L"
        ),
        "protected": Variable(seascape.dims, seascape.spread(protected), "protected share", "1"),
        "yield": Variable(
            (*dims, "state"), catch, "yield per unit of the whole seascape", "g/L/day"
        ),
        "adult_biomass": Variable(space, seascape.spread(adults), "adult biomass", "g/L"),
        "births": Variable(space, seascape.spread(births), "birth rate", "1/litre/day"),
        "larval_flow": Variable.of(dims, flow, "larval flow out of the reserve", "g/L/day"),
    }

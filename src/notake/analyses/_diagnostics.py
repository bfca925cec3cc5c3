"""What each site does for the larvae of a species."""

from typing import Any

import numpy as np

from notake.results import Array, Variable

_DESCRIPTIONS = {
    "retention": "share of larvae that settle at home",
    "self_recruitment": "share of settlers born at the site",
    "net_export": "settlers sent less settlers received",
    "contribution": "contribution to persistence",
}


def site_roles(retention: Array, flows: Any, contribution: Array) -> Array:
    """A row for each diagnostic. `flows[i, j]` is the settlers at i that were born at j."""
    received = flows.sum(axis=1)
    own = flows.diagonal() / np.where(received > 0, received, np.nan)
    return np.array([retention, own, flows.sum(axis=0) - received, contribution])


def unknown_roles(sites: int) -> Array:
    return np.full((len(_DESCRIPTIONS), sites), np.nan)


def role_variables(roles: Array, dims: tuple[str, ...]) -> dict[str, Variable]:
    return {
        name: Variable(dims, values, about, "settlers" if name == "net_export" else "1")
        for (name, about), values in zip(_DESCRIPTIONS.items(), roles, strict=True)
    }

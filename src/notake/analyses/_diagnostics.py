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
    """Retention, self-recruitment, net export and contribution to persistence, shape (4, sites).

    Args:
        retention: the share of each site's larvae that settle at home.
        flows: entry [i, j] is the settlers at site i that were born at site j. It may be sparse.
        contribution: the elasticity of the species' growth to each site.
    """
    received = flows.sum(axis=1)
    own = flows.diagonal() / np.where(received > 0, received, np.nan)
    return np.array([retention, own, flows.sum(axis=0) - received, contribution])


def unknown_roles(sites: int) -> Array:
    """NaN in the shape of `site_roles`, for a point that was not solved."""
    return np.full((len(_DESCRIPTIONS), sites), np.nan)


def role_variables(roles: Array, dims: tuple[str, ...]) -> dict[str, Variable]:
    """The rows of `site_roles` as named results, over `dims`."""
    return {
        name: Variable(dims, values, about, "settlers" if name == "net_export" else "1")
        for (name, about), values in zip(_DESCRIPTIONS.items(), roles, strict=True)
    }

"""The fourteen covariance structures: their names, their sizes and which of them coincide."""

_WORDS = {
    "EII": "round, same size",
    "VII": "round, different size",
    "EEI": "uncorrelated, same shape and size",
    "VEI": "uncorrelated, same shape, different size",
    "EVI": "uncorrelated, same size, different shape",
    "VVI": "uncorrelated, different shape and size",
    "EEE": "same size, shape and direction",
    "VEE": "same shape and direction, different size",
    "EVE": "same size and direction, different shape",
    "VVE": "same direction, different shape and size",
    "EEV": "same shape and size, different direction",
    "VEV": "same shape, different size and direction",
    "EVV": "same size, different shape and direction",
    "VVV": "different size, shape and direction",
}

STRUCTURES = tuple(_WORDS)

# Rescaling one column maps each of these families onto itself; the others depend on the columns' units.
UNIT_FREE = frozenset({"EEI", "VEI", "EVI", "VVI", "EEE", "VEE", "EVV", "VVV"})


def describe(code: str) -> str:
    """How the clusters' ellipses relate to each other, in plain words."""
    return _WORDS[code]


def canonical(code: str, dimension: int, k: int) -> str:
    """One code for all the structures that are the same model in this dimension with k clusters."""
    if dimension <= 1:
        return "EEE" if dimension == 1 and k > 1 and code[0] == "E" else "VVV"
    if k == 1:
        return "EII" if code[1] == "I" else "EEI" if code[2] == "I" else "VVV"
    return code


def count_parameters(code: str, dimension: int, k: int) -> int:
    """The number of free parameters in k covariance matrices of dimension d.

    A code's three letters stand for the volume, the shape and the orientation (Celeux and Govaert 1995), which have 1,
    d - 1 and d(d - 1)/2 parameters. Each counts k times under V (variable), once under E (equal), and not at all under
    I (identity).
    """
    if dimension == 0:
        return 0
    sizes = (1, dimension - 1, dimension * (dimension - 1) // 2)
    return sum({"I": 0, "E": 1, "V": k}[letter] * size for letter, size in zip(code, sizes, strict=True))


def rows_for_spread(code: str, dimension: int) -> int:
    """The rows that a cluster needs, beyond those that fix its location, to keep its covariance regular."""
    if code[1] == "V" and code[2] != "I":
        return dimension
    return 1 if "V" in code[:2] else 0

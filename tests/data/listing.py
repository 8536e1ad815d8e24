"""A `Dataset` as plain lists, to compare with values that are typed in."""


def listed(data):
    """[(times, states), ...], with the states flat if there is one variable."""
    flat = len(data.variables) == 1
    return [(s.t.tolist(), (s.x[:, 0] if flat else s.x).tolist()) for s in data.series]


def said(data):
    return " ".join(data.notes)

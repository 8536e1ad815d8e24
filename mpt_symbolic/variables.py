"""The names that states get when the user gives none, on which data and bases must agree."""


def default_variables(dimensions: int) -> tuple[str, ...]:
    """x, y, z, or x1, x2, ... beyond three dimensions."""
    if dimensions <= len("xyz"):
        return tuple("xyz"[:dimensions])
    return tuple(f"x{i + 1}" for i in range(dimensions))

"""A perturbation put into a diagram."""

__all__: list[str] = []

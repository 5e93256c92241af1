"""Transfer functions between named signals of a diagram."""

__all__: list[str] = []

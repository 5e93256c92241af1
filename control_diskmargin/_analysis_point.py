"""A named point in a block-diagram expression."""

__all__: list[str] = []

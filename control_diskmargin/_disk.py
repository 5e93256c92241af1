"""The set D(alpha, skew) of gain and phase changes."""

__all__: list[str] = []

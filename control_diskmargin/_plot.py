"""Plots of disk margins."""

__all__: list[str] = []

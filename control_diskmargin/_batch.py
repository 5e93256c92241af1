"""Margins over a family of models."""

__all__: list[str] = []

"""MATLAB's spellings of the diagram functions."""

__all__: list[str] = []

"""MATLAB's conversions between disks and gain and phase margins."""

__all__: list[str] = []

"""MATLAB's conversions between disks and gain and phase margins."""

from typing import Any

import numpy as np
from control.exception import ControlDimension
from numpy.typing import ArrayLike

from .._common import as_array, as_number, plain
from .._disks import Disk, gain_limits, geometry

__all__ = ["dm2gm", "getDGM", "getDPM", "gm2dm"]


def dm2gm(alpha: ArrayLike, skew: float | None = None) -> tuple[Any, Any]:
    """Convert a disk size to gain and phase margins.

    As in MATLAB, the results are scalars without `skew`, and ranges
    with it.

    Parameters
    ----------
    alpha : float or array_like
        Disk size, 0 or more.
    skew : float, optional
        Skew of the disk.  If it is left out, the disk is balanced.

    Returns
    -------
    gain : float or ndarray
        Absolute gain.  Without `skew`, the factor g of the range
        (1/g, g); with it, (gmin, gmax) along a last axis of length 2.
    phase : float or ndarray
        Phase in degrees.  Without `skew`, the margin pm; with it,
        (-pm, pm) along a last axis of length 2.

    See Also
    --------
    gm2dm : The inverse conversion.
    Disk : The same figures, and more, as attributes.

    Examples
    --------
    >>> np.round(cdm.dm2gm(0.5), 4)
    array([ 1.6667, 28.0725])
    >>> gain, phase = cdm.dm2gm(0.6, 0.75)
    >>> gain.round(4), phase.round(4)
    (array([0.6066, 2.2632]), array([-34.2267,  34.2267]))
    """
    sizes = as_array(alpha, "alpha")
    if np.any(sizes < 0):
        raise ValueError(f"alpha must be 0 or more; got {sizes.min():g}")
    sigma = 0.0 if skew is None else as_number(skew, "skew")
    gains = geometry.gain_range(sizes, sigma)
    phase = geometry.phase_margin(sizes, sigma)
    if skew is None:
        return plain(gains[1]), plain(phase)
    return np.stack(gains, axis=-1), _either_way(phase)


def gm2dm(gain: ArrayLike) -> tuple[Any, Any]:
    """Convert a gain range to the size and skew of its disk.

    Parameters
    ----------
    gain : float or array_like
        Absolute gains (gmin, gmax) with ``gmin < 1 < gmax``, or an
        array with one such range in each row.  A scalar g stands for
        (1/g, g).

    Returns
    -------
    alpha : float or ndarray
        Size of the disk that meets the real axis at gmin and gmax; an
        array if `gain` has rows.
    skew : float or ndarray
        Its skew.

    See Also
    --------
    dm2gm : The inverse conversion.
    Disk.from_gain_range : The same conversion, giving a `Disk`.

    Examples
    --------
    >>> np.round(cdm.gm2dm(10**(6/20)), 4)
    array([0.6646, 0.    ])
    """
    disks = _disks(gain)
    if isinstance(disks, Disk):
        return disks.alpha, disks.skew
    return (np.array([disk.alpha for disk in disks]),
            np.array([disk.skew for disk in disks]))


def getDGM(gain: ArrayLike | None, phase: ArrayLike | None,
           mode: str = "tight") -> geometry.Reals:
    """Find the gain range of a disk that holds two margins.

    The disk holds the gain changes alone and the phase changes alone,
    not both at once; for that, see `Disk.covering`.

    Parameters
    ----------
    gain : float, (float, float) or None
        Absolute gains (gmin, gmax); a scalar g stands for (1/g, g).
        None or ``[]`` asks for no gain change.
    phase : float, (float, float) or None
        Phase change in degrees, or a range of them.  None or ``[]``
        asks for no phase change.
    mode : {'tight', 'balanced'}, optional
        Whether to take the disk of smallest radius, whatever its skew
        (the default), or the smallest disk of skew 0.

    Returns
    -------
    ndarray
        The absolute gains (gmin, gmax) where the disk meets the real
        axis.

    See Also
    --------
    getDPM : The phase range of the same disk.
    Disk.covering : The general form, giving a `Disk`.

    Examples
    --------
    >>> cdm.getDGM(10**(6/20), 40, 'tight').round(4)
    array([0.4299, 1.9953])
    """
    if mode not in ("tight", "balanced"):
        raise ValueError(f"mode must be 'tight' or 'balanced'; got {mode!r}")
    disk = Disk.covering(
        gain=_unless_empty(gain, "gain"), phase=_unless_empty(phase, "phase"),
        skew="best" if mode == "tight" else 0.0)
    if disk.shape == "exterior":
        raise ValueError(
            f"the {mode} cover is the exterior of a circle, which no gain "
            "range describes; use mode='tight', or Disk.covering")
    return np.array(disk.gain_margin)


def getDPM(gain: ArrayLike) -> geometry.Reals:
    """Find the phase range of the disk with a given gain range.

    Parameters
    ----------
    gain : float or array_like
        Absolute gains (gmin, gmax) with ``gmin < 1 < gmax``, or an
        array with one such range in each row.  A scalar g stands for
        (1/g, g).

    Returns
    -------
    ndarray
        The phase-only range (-pm, pm) in degrees, one row for each row
        of `gain`.

    See Also
    --------
    getDGM : The gain range of a disk that holds a phase range.

    Examples
    --------
    >>> cdm.getDPM([0.3, 2]).round(4)
    array([-45.9208,  45.9208])
    """
    disks = _disks(gain)
    if isinstance(disks, Disk):
        return _either_way(disks.phase_margin)
    return _either_way([disk.phase_margin for disk in disks])


def _disks(gain: ArrayLike) -> Disk | list[Disk]:
    """Return the disk of one gain range, or the disks of several."""
    gains = as_array(gain, "gain")
    if gains.ndim > 2 or gains.ndim and gains.shape[-1] != 2:
        raise ControlDimension(
            "gain must be a number, a range (gmin, gmax) or rows of ranges; "
            f"got shape {gains.shape}")
    if gains.ndim == 2:
        return [Disk.from_gain_range(*row) for row in gains]
    return Disk.from_gain_range(*gain_limits(gains, "gain"))


def _either_way(phase: ArrayLike) -> geometry.Reals:
    return np.multiply.outer(phase, [-1.0, 1.0]) + 0.0


def _unless_empty(value: ArrayLike | None, name: str) -> ArrayLike | None:
    """Read MATLAB's ``[]`` as None."""
    if value is None or as_array(value, name).size == 0:
        return None
    return value

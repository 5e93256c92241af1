"""Whether a loop with delays is stable, by the argument principle."""

import math

import numpy as np

from .._common import Array
from .._peaks import TOP
from .boxes import Boxes, joined
from .channels import WIDE
from .enclosure import inverse
from .verdict import Judge

__all__ = ["delay_fault", "pieces_for"]

# After this many rounds, a band that still fails is asked about its middle.
_PATIENCE = 4

_MAX_PIECES = 16

# The swing of phase that a piece of a wide band is given.
_SWING = 0.4

# Starts and steps of the search for a pole, once the count is given up.
_STARTS = 256
_STEPS = 40


def delay_fault(judge: Judge, nu: Array, budget: int) -> str | None:
    """Say why the loop is not stable, if it is not.

    The axis is split, from the frequencies `nu`, into bands on which the
    return difference of the delays is proved to stay near its middle value.
    On such a band its turn about zero follows from the two ends.
    """
    nothing = np.zeros(0)
    boxes, cleared = Boxes.along(nu, nothing, nothing, 0), []
    for rounds in range(budget):
        verdict = judge(boxes, nothing)
        open_ = verdict.bound >= 1
        cleared.append(boxes.take(~open_))
        if not open_.any():
            break
        gain = verdict.gain[boxes.high[:, 0] == TOP].max(initial=0)
        if gain >= 1 - judge.tol:
            return _never_settles(gain, len(judge.channels.delay_ports))
        boxes, swing = boxes.take(open_), verdict.swing[open_]
        if rounds >= _PATIENCE and (fault := _marginal(
                judge, boxes, verdict.axis[open_] < 0)):
            return fault
        pieces = pieces_for(verdict.bound[open_], swing)
        budget -= int(pieces.sum())
        if budget < 0:
            return _undecided(judge, boxes.middle[:, 0])
        boxes = boxes.split(0, pieces)
    # The determinant is the characteristic function over the reference's.
    # A stable one turns by a right angle for each state.
    poles = judge.reference.poles
    own = np.angle(1j / -poles).sum()
    count = round(len(poles) / 2 - (own + _turn(judge, joined(cleared)))
                  / math.pi)
    if not count:
        return None
    return (f"the closed loop is unstable, with {count} pole"
            f"{'s' * (count > 1)} in the right half-plane")


def pieces_for(wanted: Array, swing: Array) -> Array:
    """Choose into how many pieces to split bands."""
    wanted = np.where(np.isfinite(wanted), wanted, _MAX_PIECES / 2)
    return np.ceil(np.maximum(wanted, swing / _SWING).clip(
        2, _MAX_PIECES)).astype(int)


def _difference(judge: Judge, s: Array, delays: Array) -> Array:
    """Return the return difference, given the value of each delay."""
    ports = judge.channels.delay_ports
    G = judge.reference.at(s)[0][:, ports[:, None], ports]
    return np.eye(len(ports)) - G * (
        delays - judge.channels.constants)[:, None]


def _turn(judge: Judge, bands: Boxes) -> float:
    """Return the turn of the determinant from 0 to infinity.

    The delays that are wide on a band are taken out first. Either step
    multiplies by I - X with the spectral radius of X under 1 all along, so
    each eigenvalue stays in the right half-plane.
    """
    times = judge.channels.times(np.zeros(0))
    swings = judge.channels.over(bands, np.zeros(0))[1]
    narrow = np.tile(swings[:, :, 0] < WIDE, (3, 1))
    nu = np.concatenate([bands.low, bands.high, bands.middle])
    delays = np.exp(-1j * nu * times) * ((nu < TOP) | narrow)
    whole, part = _difference(
        judge, np.tile(1j * nu[:, 0], 2),
        np.concatenate([delays, delays * narrow])).reshape(
            2, 3, bands.size, len(times), len(times))
    steps = np.concatenate([inverse(part[2]) @ part[:2],
                            inverse(part[:2]) @ whole[:2]], axis=1)
    turns = np.angle(steps if len(times) == 1 else np.linalg.eigvals(steps))
    return float(turns[1].sum() - turns[0].sum())


def _never_settles(gain: float, delays: int) -> str:
    if delays == 1:
        return (f"the gain around the delay tends to {gain:.4g} at high "
                "frequency, and must be under 1 for the closed loop to be "
                "stable")
    return (f"the gain around the delays reaches {gain:.4g} at high "
            "frequency, so the closed loop is unstable, or stable only for "
            "exactly commensurate delays, which the least change would upset")


def _marginal(judge: Judge, boxes: Boxes, stuck: Array) -> str | None:
    """Describe a frequency at which rounding alone forbids a verdict."""
    nu = np.where(boxes.low == 0, 0.0, boxes.middle)
    stuck = stuck | (judge(Boxes(nu, nu, boxes.scaling),
                           np.zeros(0)).bound >= 1)
    if not stuck.any():
        return None
    omega = nu[stuck][0, 0]
    pole = f"+/- {omega:.4g}j" if omega else "0"
    return (f"the closed loop is marginal or unstable: it has a pole at s = "
            f"{pole}, or too near it for double precision to decide")


def _undecided(judge: Judge, nu: Array) -> str:
    """Look for an unstable pole by Newton's method, and say what is known."""
    times = judge.channels.times(np.zeros(0))
    unit = 1 / times.max()

    def determinant(s: Array) -> Array:
        delays = np.exp(-s[:, None] * times)
        return np.linalg.det(_difference(judge, s, delays))

    s = unit + 1j * nu[nu < TOP][::len(nu) // _STARTS + 1]
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):
            here = determinant(s)
            step = here * 1e-4 / (determinant(s + 1e-4 * unit) - here)
            s = s - unit * step / np.maximum(abs(step), 1)
        found = s[(abs(step) < 1e-6) & (s.real > 1e-4 * unit)]
    if found.size:
        return ("the closed loop is unstable, with a pole at s = "
                f"{found[0].real:.4g} +/- {abs(found[0].imag):.4g}j")
    return ("the delay is so long that its turns could not be counted within "
            "the limit on work; the closed loop may well be unstable")

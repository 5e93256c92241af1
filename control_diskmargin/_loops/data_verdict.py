"""The verdict of Nyquist's theorem on frequency data, and its warnings."""

from typing import TYPE_CHECKING

from .._common import AccuracyWarning, UnstableLoopWarning, warn
from .winding import Unclear, Winding, winding

if TYPE_CHECKING:
    from .loop import Loop

__all__ = ["check_data"]


def check_data(loop: "Loop") -> bool | None:
    """Judge the closed loop if the data allow, and warn of what they show."""
    count = loop.unstable_poles
    try:
        turns, unresolved = _winding(loop)
    except Unclear as why:
        if count is not None:
            _cannot_tell(loop, str(why))
        return None
    seen = (f"encircle the critical point {_times(abs(turns))} "
            f"{'anti' * (turns < 0)}clockwise")
    if count is None:
        if turns:
            meaning = ("so the closed loop is unstable and this margin means "
                       "nothing" if turns > 0 else
                       f"as for an open loop with {_poles(-turns)}")
            warn(f"{loop.name}: the data {seen}, {meaning}"
                 + (_sign_advice(loop, 0) or "; or else their sign is wrong")
                 + ". Give unstable_poles= to have stability checked")
        return None
    unstable = count + turns
    if not unstable:
        return True
    if unstable < 0:
        _cannot_tell(loop, f"they {seen}, which needs at least "
                     f"{_poles(-turns)} in the open loop, but unstable_poles "
                     f"is {count}" + _sign_advice(loop, count))
    elif unstable <= min(count, unresolved):
        _cannot_tell(loop, "they are too coarse or too short to show the "
                     "open loop's unstable poles, or else the loop is "
                     "unstable")
    else:
        warn(f"{loop.name}: with unstable_poles={count}, the data "
             + (seen if turns else "do not encircle the critical point")
             + f" and the closed loop has {_poles(unstable)}, so the disk "
             f"margin is 0{_sign_advice(loop, count)}", UnstableLoopWarning)
        return False
    return None


def _winding(loop: "Loop", negated: bool = False) -> Winding:
    assert loop.data is not None
    omega, L = loop.data
    if negated:
        L = L.copy()
        L[:, :loop.plant_inputs] *= -1
    return winding(omega, L, float(loop.dt or 0), loop.frequency_unit)


def _cannot_tell(loop: "Loop", why: str) -> None:
    warn(f"{loop.name}: the data cannot tell whether the closed loop is "
         f"stable, so that is taken on trust; {why}", AccuracyWarning)


def _sign_advice(loop: "Loop", count: int) -> str:
    """Say so if the opposite sign would make the loop stable."""
    try:
        if count + _winding(loop, negated=True).turns:
            return ""
    except Unclear:
        return ""
    return ("; with -L in place of L it would be stable, so check the sign: "
            "negative feedback is assumed, and analysers often store -L")


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def _poles(count: int) -> str:
    return f"{count} unstable pole{'s' * (count != 1)}"

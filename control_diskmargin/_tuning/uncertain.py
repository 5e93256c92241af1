"""Uncertain loops: tune on some members, and prove the result on all.

A worst case costs too much to find for every design. So each round tunes on
the worst members found so far, and its proof supplies the next one.
"""

import math
from contextlib import suppress
from dataclasses import replace

from .._common import collecting
from .problem import Design, Problem, Stage
from .search import search

__all__ = ["tuned"]

# Each round adds a member, and an optimum rests on few of them.
_ROUNDS = 12

# A proved worst case may lie this far under its member: 1e-3, and some room.
_SLACK = 1.2e-3


def tuned(problem: Problem, seed: int) -> tuple[Design, Design, bool]:
    """Return the first and best designs, and whether Ctrl-C was pressed."""
    if not problem.reader.witnesses:
        try:
            return problem.first, search(problem, seed), False
        except KeyboardInterrupt:
            return problem.first, problem.best, True

    alpha, values = problem.alpha, problem.best.values
    first = _proved(problem, problem.first, alpha)
    # A start with a gain of 0 may have no loop, so it is no candidate.
    proved = [first] if problem.best is problem.first else []
    allowance = 1 + _SLACK
    try:
        for _ in range(_ROUNDS):
            problem.alpha = alpha * allowance
            problem.best = problem.judge(values)
            found = search(problem, seed)
            proved.append(_proved(problem, found, alpha))
            values, worst = found.values, proved[-1].margin
            margin = found.margin.disk_margin
            if proved[-1].stage is Stage.COST or found.stage > Stage.MARGIN:
                break
            if worst.upper_bound * (1 + _SLACK / 10) >= margin:
                # No member is worse, so only the proof can fall short.
                if found.stage is not Stage.COST or not worst.disk_margin:
                    break
                allowance = (1 + _SLACK) * margin / worst.disk_margin
        interrupted = False
    except KeyboardInterrupt:
        interrupted = True
        with suppress(KeyboardInterrupt):
            proved.append(_proved(problem, problem.best, alpha))
    problem.alpha = alpha
    return first, min(proved[::-1] or [first],
                      key=lambda design: design.rank), interrupted


def _proved(problem: Problem, design: Design, alpha: float) -> Design:
    """Return a design with its worst cases, and its rank by them."""
    with collecting() as warnings:
        members = problem.reader.worst_cases(design.built)
        design = replace(design, members=members, warnings=warnings)
        margin = design.margin.disk_margin
    if design.stage is Stage.COST and margin > 0 and margin >= alpha:
        return design
    if margin > 0:
        return replace(design, stage=Stage.MARGIN, level=-math.log(margin))
    return replace(design, stage=Stage.STABILITY, level=0.0)

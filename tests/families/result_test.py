"""Indexing, judging, printing and storing a family's margins."""

import pickle
import sys
import threading
from collections import namedtuple

import control as ct
import numpy as np
import pytest

import control_diskmargin as cdm

L = ct.tf(25, [1, 10, 10, 10])


def troubled(models):
    with pytest.warns(cdm.DiskMarginWarning):
        return cdm.disk_margin_batch(models)


@pytest.fixture(scope="module")
def mixed():
    return troubled({
        "good": L / 4, "weak": L, "<b>$bad$": np.nan * L, "unstable": 4 * L,
        "measured": ct.frd(L / 2, np.geomspace(0.1, 30, 400))})


def test_a_sequence_gives_a_sequence():
    batch = cdm.disk_margin_batch([L / 2, 2 * L, L])
    assert len(batch) == 3 and batch.worst == 1
    assert list(batch) == [batch[0], batch[np.int64(1)], batch[-1]]
    assert batch[1:] == [batch[1], batch[2]] == list(reversed(batch))[1::-1]
    with pytest.raises(IndexError, match="out of range for 3 models"):
        batch[3]
    with pytest.raises(AttributeError, match="read-only"):
        batch.skew = 1


def test_a_mapping_gives_a_mapping():
    batch = cdm.disk_margin_batch({(1, "a"): L, None: L / 2})
    assert list(batch) == [(1, "a"), None] and batch.worst == (1, "a")
    assert dict(batch) == dict(batch.items()) == batch.margins
    assert None in batch and 0 not in batch
    with pytest.raises(KeyError):
        batch[0]


def test_an_error_is_never_passed_over(mixed):
    assert len(mixed) == 5 and len(mixed.margins) == 4
    for ask in (lambda: mixed["<b>$bad$"], mixed.values, mixed.items,
                lambda: list(troubled([L, None]))):
        with pytest.raises(ValueError, match="has no margin") as caught:
            ask()
        assert caught.value.__cause__ is not None
    mixed.errors.clear()
    assert mixed.failing(cdm.Disk(0)) == ["<b>$bad$", "unstable"]
    assert mixed.failing(cdm.Disk(0.5)) == ["weak", "<b>$bad$", "unstable"]
    assert mixed.worst == "unstable"


def test_only_errors():
    batch = troubled([None, "L"])
    with pytest.raises(ValueError, match="no model has a margin"):
        _ = batch.worst
    assert batch.failing(cdm.Disk(0.1, 1)) == [0, 1]
    assert "2 ERRORs; no margin was computed" in repr(batch)


def test_failing_uses_the_lower_bound():
    P = ct.ss([[0, 10], [-10, 0]], np.eye(2), [[1, 10], [-10, 1]], 0)
    batch = cdm.disk_margin_batch([P], tol=1e-2)
    low, high = batch[0].lower_bound, batch[0].upper_bound
    assert batch.failing(cdm.Disk(low)) == []
    assert batch.failing(cdm.Disk((low + high) / 2)) == [0]
    with pytest.raises(TypeError, match="must be a Disk.*got float"):
        batch.failing(0.5)


@pytest.mark.parametrize("alpha, skew, failing", [
    # Example 4 of the paper: 0.4864, 0.4581 and 0.4021 at skews -1, 0 and 1.
    (0.48, -1, []), (0.49, -1, [0]), (0.40, 1, []), (0.41, 1, [0]),
    (0.1, 1, []),
])
def test_another_skew_is_judged_at_that_skew(alpha, skew, failing):
    batch = cdm.disk_margin_batch([L, L / 4])
    assert batch.failing(cdm.Disk(alpha, skew)) == failing


def test_the_table_is_worst_first(mixed):
    _, census, _, _, *rows = str(mixed).splitlines()
    assert "1 ERROR, 1 UNSTABLE, 2 stable, 1 of frequency data" in census
    assert [row.split()[:2] for row in rows[:4]] == [
        ["<b>$bad$", "ERROR"], ["unstable", "0"], ["weak", "0.45809"],
        ["measured", "(data)"]]
    assert "Error in <b>$bad$: ValueError" in str(mixed)
    assert "worst of those analysed is unstable" in repr(mixed)
    html = mixed._repr_html_()
    assert "&lt;b&gt;$bad$" in html and "<b>" not in html


def test_a_long_table_shows_every_kind():
    text = str(troubled(30 * [None] + 30 * [4 * L] + 30 * [L]))
    assert len(text.splitlines()) < 32
    for part in ("25 more, with errors", "25 more, unstable", "0.45809"):
        assert part in text


def test_data_frame(mixed):
    pytest.importorskip("pandas")
    frame = mixed.to_pandas()
    assert list(frame.index) == list(mixed)
    assert list(frame.status) == ["stable", "stable", "error", "unstable",
                                  "data"]
    assert list(frame.stable.isna()) == [False, False, True, False, True]
    weak = frame.loc["weak"]
    assert (weak.gain_min, weak.gain_max) == mixed["weak"].gain_margin
    assert weak.phase_margin == mixed["weak"].phase_margin
    assert frame.loc["<b>$bad$", "disk_margin":"frequency"].isna().all()
    assert frame.error["<b>$bad$"].startswith("ValueError")


def test_tuples_make_a_multi_index_and_a_series_keeps_its_keys():
    pd = pytest.importorskip("pandas")
    Point = namedtuple("Point", "speed altitude")
    frame = cdm.disk_margin_batch({Point(1, 2): L}).to_pandas()
    assert frame.index.names == ["speed", "altitude"]
    assert cdm.disk_margin_batch(pd.Series({"a": 0.5})).worst == "a"
    with pytest.raises(ValueError, match="repeated keys"):
        cdm.disk_margin_batch(pd.Series([0.5, 2], ["a", "a"]))


def test_without_pandas(mixed, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="to_pandas needs pandas"):
        mixed.to_pandas()


def test_pickle(mixed):
    copy = pickle.loads(pickle.dumps(mixed))
    assert str(copy) == str(mixed)
    assert type(copy.errors["<b>$bad$"]) is ValueError
    assert copy.failing(cdm.Disk(0.41, 1)) == ["weak", "<b>$bad$", "unstable"]


class WillNotLoad(ArithmeticError):
    def __init__(self, first, second):
        super().__init__(f"{first} {second}")


@pytest.mark.parametrize("error", [
    WillNotLoad("no", "data"), ArithmeticError("no data", threading.Lock())])
def test_errors_that_do_not_pickle(error):
    class Unreadable:
        def __array__(self, *args, **kwargs):
            raise error

    batch = troubled([L, Unreadable()])
    assert batch.errors == {1: error}
    stored = pickle.loads(pickle.dumps(batch)).errors[1]
    assert isinstance(stored, ArithmeticError)
    assert type(error).__name__ in str(stored) and "no data" in str(stored)


@pytest.mark.parametrize("dt", [0.1, True])
@pytest.mark.parametrize("key", ["a", "cruise at 30000 ft", "long " * 30])
def test_the_table_fits_the_page_and_names_its_unit(key, dt):
    loop = ct.tf(0.0123, [1, -0.99], dt)
    with pytest.warns(cdm.DiskMarginWarning):
        batch = cdm.disk_margin_batch(
            {key: loop, 2: 1e3 * loop, 3: None, 4: 161.7 * loop})
    assert max(map(len, str(batch).splitlines())) <= 79
    for text in (str(batch), repr(batch[key]), str(batch[key])):
        assert ("rad/sample" in text) == (dt is True)

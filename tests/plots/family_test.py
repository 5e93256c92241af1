"""The plots of a family: their data and their labels."""

from collections import namedtuple

import control as ct
import matplotlib.pyplot as plt
import numpy as np
import pytest

import control_diskmargin as cdm

L = ct.tf(25, [1, 10, 10, 10])


def troubled(models):
    with pytest.warns(cdm.DiskMarginWarning):
        return cdm.disk_margin_batch(models)


def labelled(cplt, start):
    cplt.figure.canvas.draw()
    artist, = (artist for artist in cplt.axes[0, 0].get_children()
               if str(artist.get_label()).startswith(start))
    return artist


def edges(band, omega):
    points = np.concatenate([path.vertices for path in band.get_paths()])
    heights = points[np.isclose(points[:, 0], omega, rtol=1e-12), 1]
    return heights.min(), heights.max()


def test_a_line_over_one_parameter():
    batch = troubled({2: 2 * L, 0.5: L / 2, 1: None, 4: 4 * L})
    cplt = batch.plot(requirement=cdm.Disk(0.5), parameters="Gain")
    line, = cplt.lines[0, 0]
    np.testing.assert_equal(line.get_xydata(), [
        [0.5, batch[0.5].disk_margin], [1, np.nan],
        [2, batch[2].disk_margin], [4, 0]])
    assert line.get_linestyle() == "-" and line.axes.get_xlabel() == "Gain"
    for start, x in (("ERROR", [1]), ("UNSTABLE", [4]), ("fails", [2, 1, 4])):
        assert list(labelled(cplt, start).get_xdata()) == x


def test_a_requirement_sets_the_skew():
    cplt = cdm.disk_margin_batch([L]).plot(
        requirement=cdm.Disk(0.3, 1), quantity="phase_margin")
    assert cplt.lines[0, 0][0].get_ydata() == [
        cdm.diskmargin(L, 1).phase_margin]
    assert cplt.axes[0, 0].get_ylabel() == "Phase margin [deg], skew 1"


def test_names_stay_text_and_overlays_line_up():
    first = cdm.disk_margin_batch({"_$a^$": L, "b": L / 2}).plot()
    second = cdm.disk_margin_batch({"c": L, "b": L / 3}).plot(label="new")
    assert second.figure is first.figure
    (old,), (new,) = first.lines[0, 0], second.lines[0, 0]
    assert list(new.get_xdata()) == [1, 2] and new.get_linestyle() == "None"
    assert new.get_color() != old.get_color()
    assert [text.get_text() for text in new.axes.get_xticklabels()] == [
        r"_\$a^\$", "b", "c"]
    assert labelled(second, "new") is new


def test_an_unlimited_margin_and_frequency_data_are_shown():
    cplt = cdm.disk_margin_batch([
        ct.tf(1, [1, 0]), ct.frd(L, np.geomspace(0.1, 30, 400)),
    ]).plot(quantity="gain_margin_db")
    assert list(labelled(cplt, "unlimited").get_xdata()) == [0]
    assert "stability not checked" in labelled(cplt, "2 models").get_label()


def test_a_heat_map_over_two_parameters():
    Key = namedtuple("Key", "gain scale")
    models = {Key(a, b): a * b * L for a in (2, 1, 4) for b in (1, 0.25)}
    batch = troubled(models | {(1, 1): None})
    cplt = batch.plot(requirement=cdm.Disk(0.3))
    ax = cplt.axes[0, 0]
    np.testing.assert_equal(
        ax.collections[0].get_array().filled(np.nan).reshape(2, 3),
        [[batch[a, 0.25].disk_margin for a in (1, 2, 4)],
         [np.nan, batch[2, 1].disk_margin, 0]])
    assert (ax.get_xlabel(), ax.get_ylabel()) == Key._fields
    assert len(labelled(cplt, "fails").get_paths()) == 3
    assert labelled(cplt, "ERROR").get_xydata().tolist() == [[1, 1]]
    assert labelled(cplt, "UNSTABLE").get_xydata().tolist() == [[4, 1]]
    assert len(cplt.legend.get_texts()) == 3


def test_scattered_pairs_are_dots():
    batch = cdm.disk_margin_batch({(k, -k): k * L for k in (1, 2, 3)})
    cplt = batch.plot()
    assert list(cplt.axes[0, 0].collections[0].get_array()) == [
        margin.disk_margin for margin in batch.values()]
    assert labelled(cplt, "worst").get_xydata().tolist() == [[3, -3]]


def test_the_envelope_and_its_worst_member():
    models, omega = [L / 2, 2 * L, L], np.geomspace(0.5, 20, 30)
    cplt = cdm.disk_margin_batch(models).plot(kind="frequency", omega=omega)
    phases = np.array([cdm.disk_margin_response(model, omega).phase_margin
                       for model in models])
    worst, = cplt.lines[1, 0]
    assert worst.get_label() == "model 1, worst of 3"
    np.testing.assert_allclose(worst.get_ydata(), phases[1])
    for k in (0, 15, 29):
        assert edges(cplt.axes[1, 0].collections[0], omega[k]) == (
            pytest.approx((phases[:, k].min(), phases[:, k].max())))
    assert "range of 3 models" in [
        text.get_text() for text in cplt.legend.get_texts()]


def test_the_envelope_holds_a_narrow_dip_of_another_member():
    resonant = L / 4 + ct.tf(-0.12, [1, 0.02, 100]) * ct.tf([0.1, 0], 1)
    batch = cdm.disk_margin_batch([2 * L, resonant])
    band = batch.plot(kind="frequency").axes[1, 0].collections[0]
    assert batch.worst == 0 and batch[1].frequency == pytest.approx(10, 0.01)
    assert edges(band, batch[1].frequency)[0] <= batch[1].phase_margin


def test_the_envelope_tells_what_it_leaves_out():
    batch = troubled([L, None, 4 * L, L.sample(0.2),
                      ct.frd(L, np.geomspace(0.1, 30, 400))])
    cplt = batch.plot(kind="frequency", requirement=cdm.Disk(0.3), Hz=True)
    notes = "\n".join(text.get_text() for text in cplt.axes[0, 0].texts)
    assert "left out of the range: 1 with an ERROR, 1 UNSTABLE" in notes
    assert "stability not checked" in notes
    assert labelled(cplt, "range").get_label() == "range of 3 models"
    assert not labelled(cplt, "model 2").get_ydata().any()


def test_families_with_no_margin_to_show():
    cplt = troubled([4 * L]).plot(kind="frequency")
    assert "unstable" in cplt.lines[0, 0][0].get_label()
    for keys in ([1, 2], [(1, 1), (1, 2)]):
        batch = troubled(dict.fromkeys(keys))
        assert len(labelled(batch.plot(), "ERROR").get_xdata()) == 2
    with pytest.raises(ValueError, match="no model has a margin"):
        batch.plot(kind="frequency")


def test_given_axes_and_style():
    figure, ax = plt.subplots()
    cplt = cdm.disk_margin_batch({1: L, 2: L}).plot(
        "r--", ax=ax, linewidth=3, show_legend=False)
    line, = cplt.lines[0, 0]
    assert (line.axes, line.get_color(), line.get_linestyle(),
            line.get_linewidth()) == (ax, "r", "--", 3)
    assert cplt.legend is None and not figure.texts


@pytest.mark.parametrize("keywords, error, message", [
    (dict(kind="bar"), ValueError, "kind must be one of"),
    (dict(quantity="gain"), ValueError, "quantity must be one of"),
    (dict(requirement=0.5), TypeError, "requirement must be a Disk"),
    (dict(omega=[1, 2]), TypeError, "omega applies to kind='frequency'"),
    (dict(parameters=["a", "b"]), ValueError, "needs 1 name"),
    (dict(cmap="gray"), TypeError, "cmap applies to a heat map"),
    (dict(colour="r"), TypeError, "unrecognized keywords: colour"),
])
def test_wrong_keywords_draw_nothing(keywords, error, message):
    with pytest.raises(error, match=message):
        cdm.disk_margin_batch([L]).plot(**keywords)
    assert not plt.get_fignums()

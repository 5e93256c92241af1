"""The conventions that every kind of plot shares with python-control."""

import control as ct
import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.text import Text

import control_diskmargin as cdm
from control_diskmargin import Disk, disk_margin_plot

L = ct.tf(25, [1, 10, 10, 10], name="L")
K = ct.tf(2, [1, 1, 0], name="K")
every_kind = pytest.mark.parametrize(
    "kind", ["frequency", "region", "disk", "nyquist", "nichols"])


def legend_of(cplt):
    return cplt.legend and [text.get_text() for text in cplt.legend.texts]


def title_of(cplt):
    return " ".join(text.get_text() for text in cplt.figure.texts)


def notes_of(cplt):
    return "\n".join(text.get_text() for text in cplt.axes[0, 0].texts)


@every_kind
def test_second_call_overlays_the_first(kind):
    first = disk_margin_plot(L, kind=kind)
    assert isinstance(first, ct.ControlPlot)
    assert first.axes.shape == first.lines.shape == (
        2 if kind == "frequency" else 1, 1)
    assert first.lines.dtype == object
    assert first.legend is None
    second = disk_margin_plot(K, kind=kind)
    third = disk_margin_plot(K, kind=kind, ax=first.axes, label="again")
    assert np.all(first.axes == second.axes)
    assert [cplt.lines[-1, 0][0].get_color() for cplt in (first, second, third)
            ] == plt.rcParams["axes.prop_cycle"].by_key()["color"][:3]
    assert legend_of(third) == ["L", "K", "again"]
    assert title_of(third).endswith(" for L, K")


@every_kind
def test_list_is_drawn_like_successive_calls(kind):
    together = disk_margin_plot([L, K], kind=kind)
    plt.figure()
    disk_margin_plot(L, kind=kind)
    apart = disk_margin_plot(K, kind=kind)
    assert notes_of(together) == notes_of(apart)
    assert together.axes[0, 0].axis() == pytest.approx(apart.axes[0, 0].axis())


def test_other_plots_are_not_drawn_over():
    figures = [ct.bode_plot(L).figure, disk_margin_plot(L).figure,
               disk_margin_plot(L, Hz=True).figure, Disk(1).plot().figure,
               Disk(1).plot(kind="disk").figure]
    assert len(set(figures)) == 5


def test_cleared_axes_forget_their_traces():
    ax = Disk(1).plot().axes[0, 0]
    ax.clear()
    cplt = Disk(0.1).plot(kind="disk")
    assert cplt.axes[0, 0] is ax and cplt.legend is None


@every_kind
def test_own_axes_keep_their_title_and_fonts(kind):
    figure, axes = plt.subplots(2, 2)
    figure.suptitle("Mine")
    size = axes[0, 1].get_yticklabels()[0].get_fontsize()
    cplt = disk_margin_plot(
        L, kind=kind, ax=axes[:, 1] if kind == "frequency" else axes[0, 1])
    assert title_of(cplt) == "Mine"
    assert axes[0, 1].get_yticklabels()[0].get_fontsize() == size
    assert axes[0, 1].lines and not axes[0, 0].lines


@every_kind
def test_line_styles(kind):
    line = disk_margin_plot(L, "r--", kind=kind).lines[0, 0][0]
    assert (line.get_color(), line.get_linestyle()) == ("r", "--")
    line = disk_margin_plot(L, kind=kind, c="g", lw=5).lines[0, 0][0]
    assert (line.get_color(), line.get_linewidth()) == ("g", 5)


@every_kind
def test_each_item_may_have_its_own_style(kind):
    lines = disk_margin_plot([L, K, L], None, "r--", "", ":", kind=kind).lines
    assert [line.get_linestyle() for line in lines[0, 0]] == ["--", "-", ":"]
    assert lines[0, 0][0].get_color() == "r"


@every_kind
@pytest.mark.parametrize("count", [2, 9])
def test_legend_lies_between_the_axes_and_the_titles(kind, count):
    cplt = disk_margin_plot([cdm.diskmargin(L)] * count, kind=kind,
                            label="a loop with a long name")
    ax = cplt.axes[0, 0]
    ax.set_title("Added later")
    cplt.figure.canvas.draw()
    box = cplt.legend.get_window_extent()
    assert ax.bbox.y1 - 1 <= box.y0
    assert box.y1 <= ax.title.get_window_extent().y0 + 1
    assert 0 <= box.x0 and box.x1 <= cplt.figure.bbox.x1


@every_kind
def test_text_is_as_large_as_matplotlibs_own(kind):
    cplt = disk_margin_plot(L, kind=kind, show_legend=True)
    cplt.figure.canvas.draw()
    texts = [*cplt.axes[0, 0].texts, *cplt.legend.texts]
    assert min(text.get_fontsize() for text in texts) >= 10


def test_a_long_note_is_fitted_to_narrow_axes():
    axes = plt.subplots(2, figsize=(3.5, 4))[1]
    disk_margin_plot(L, [5, 50], ax=axes).figure.canvas.draw()
    box = axes[1].texts[0].get_window_extent()
    assert axes[1].bbox.x0 < box.x0 < box.x1 < axes[1].bbox.x1


@pytest.mark.parametrize("kind", ["frequency", "nyquist", "nichols"])
@pytest.mark.parametrize("Hz, unit", [
    (False, "rad/sample"), (True, "cycles/sample")])
def test_unspecified_sample_time_has_no_seconds(kind, Hz, unit):
    cplt = disk_margin_plot(ct.tf(0.8, [1, -1], True), kind=kind, Hz=Hz)
    assert unit in notes_of(cplt)
    if kind == "frequency":
        assert cplt.axes[1, 0].get_xlabel() == f"Frequency [{unit}]"
        assert disk_margin_plot(L, Hz=Hz).axes[1, 0].get_xlabel() == (
            "Frequency [Hz or cycles/sample]" if Hz
            else "Frequency [rad/s or rad/sample]")


def test_title_and_legend_keywords():
    assert title_of(Disk(1).plot(title=False)) == ""
    assert title_of(Disk(1).plot(title="Mine")) == "Mine"
    for keywords in (dict(show_legend=False), dict(legend_loc=False)):
        assert Disk(1).plot(**keywords).axes[0, 0].get_legend() is None
    for keywords in (dict(show_legend=True), dict(legend_loc="center")):
        plt.figure()
        assert legend_of(Disk(1, 2).plot(**keywords)) == ["α = 1, skew 2"]


def test_many_systems_are_counted_and_the_worst_is_named():
    systems = [k / 4 * L for k in range(1, 7)]
    cplt = disk_margin_plot(systems, label=[*"abcdef"])
    assert title_of(cplt) == "Disk margins for a, b, c, and 3 more"
    assert "f: worst" in notes_of(cplt) and "and 3 more" in notes_of(cplt)


@every_kind
def test_rcParams_apply_and_do_not_leak(kind):
    plt.figure()
    before = dict(plt.rcParams)
    sizes = {"axes.labelsize": 13, "ytick.labelsize": 14,
             "figure.titlesize": 15, "legend.fontsize": 16}
    cplt = disk_margin_plot(L, kind=kind, rcParams=sizes, show_legend=True)
    ax = cplt.axes[-1, 0]
    assert [text.get_fontsize() for text in (
        ax.xaxis.label, ax.get_yticklabels()[-1], cplt.figure.texts[0],
        cplt.legend.texts[0])] == [13, 14, 15, 16]
    assert dict(plt.rcParams) == before


@every_kind
def test_odd_names_stay_text(kind):
    cplt = disk_margin_plot([ct.tf(L, name=r"_$\no$"), K], kind=kind)
    cplt.figure.canvas.draw()
    assert legend_of(cplt) == [r"_\$\no\$", "K"]


@every_kind
def test_unstable_loop_is_marked(kind):
    with pytest.warns(cdm.UnstableLoopWarning) as caught:
        cplt = disk_margin_plot(ct.tf(5 * L, name="hot"), kind=kind)
    assert len(caught) == 1
    assert title_of(cplt).endswith("hot (unstable)")
    assert "UNSTABLE closed loop, no margin" in notes_of(cplt)
    assert cplt.lines[0, 0][0].get_linestyle() != "-"
    assert not any("worst" in text.get_text()
                   for text in cplt.figure.findobj(Text))


@every_kind
def test_unstable_loop_among_others_is_named(kind):
    with pytest.warns(cdm.UnstableLoopWarning):
        cplt = disk_margin_plot([L, 5 * L], kind=kind, label=["ok", "hot"])
    assert "hot: UNSTABLE" in notes_of(cplt)
    assert legend_of(cplt) == ["ok", "hot (unstable)"]


@every_kind
def test_frequency_data_is_marked(kind):
    data = ct.frd(L, np.geomspace(0.1, 30, 500), name="rig")
    cplt = disk_margin_plot(data, kind=kind)
    assert title_of(cplt).endswith("rig (data)")
    assert "frequency data, stability not checked" in notes_of(cplt)


@every_kind
def test_unstable_poles_serve_the_data_in_a_list(kind):
    omega = np.geomspace(1e-2, 1e2, 2000)
    with pytest.warns(cdm.UnstableLoopWarning):
        cplt = disk_margin_plot(
            [ct.frd(L, omega), ct.frd(10 * L, omega), K], kind=kind,
            label=["rig", "hot", "K"], unstable_poles=0)
    assert legend_of(cplt) == ["rig (data)", "hot (unstable)", "K"]
    assert "rig: frequency data, stable by" in notes_of(cplt)


@every_kind
def test_margins_and_responses_plot_like_their_system(kind):
    notes = set()
    for draw in (lambda **kw: cdm.diskmarginplot(L, skew=1, **kw),
                 cdm.diskmargin(L, 1).plot,
                 cdm.disk_margin_response(L, skew=1).plot,
                 lambda **kw: cdm.diskmargin(L).plot(skew=1, **kw),
                 lambda **kw: cdm.disk_margin_response(L).plot(skew=1, **kw)):
        plt.figure()
        notes.add(notes_of(draw(kind=kind)))
    assert len(notes) == 1 and notes != {""}


@pytest.mark.parametrize("data, keywords, error, message", [
    ([], {}, ValueError, "nothing to plot"),
    (L, dict(kind="bode"), ValueError, "kind must be one of.*'bode'"),
    (L, dict(colour="r"), TypeError, "unrecognized keywords: colour"),
    (L, dict(label=["a", "b"]), ValueError, "got 2 for 1"),
    (L, dict(legend_loc=1.5), ValueError, "legend_loc must be"),
    (L, dict(skew=[]), ct.ControlDimension, "skew must be a number or"),
    (L, dict(ax="here"), TypeError, "matplotlib axes; got str"),
    (L, dict(kind="disk", omega=[1, 2]), TypeError, "takes no omega"),
    (L, dict(kind="nyquist", requirement=abs), TypeError, "needs a Disk"),
    (Disk(1), dict(kind="frequency"), TypeError, "needs a loop; got a Disk"),
    (L, dict(required=Disk(1), requirement=Disk(1)), TypeError, "got both"),
    (L, dict(unstable_poles=0), TypeError, "applies to frequency data"),
    (Disk(1), dict(skew=1), TypeError, "a Disk has its own"),
    (Disk(1), dict(controller=K), TypeError, "controller applies to systems")])
def test_bad_input_opens_no_figure(data, keywords, error, message):
    with pytest.raises(error, match=message):
        disk_margin_plot(data, **keywords)
    assert not plt.get_fignums()


def test_unsuitable_axes():
    ax = Disk(1).plot().axes
    with pytest.raises(ValueError, match="got 1 but this plot needs 2"):
        disk_margin_plot(L, ax=ax)
    with pytest.raises(ValueError, match="already shows regions in dB"):
        Disk(1).plot(ax=ax, dB=False)

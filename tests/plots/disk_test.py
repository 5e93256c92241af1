"""What the 'disk', 'region' and 'nyquist' plots draw."""

from math import inf

import control as ct
import numpy as np
import pytest
from pytest import approx

from control_diskmargin import Disk, UnstableLoopWarning, disk_margin_plot

L = ct.tf(25, [1, 10, 10, 10], name="L")
every_shape = pytest.mark.parametrize("disk", [
    Disk(0.75, 0.2), Disk(1, -1), Disk(1.5, -1), Disk(2), Disk(1, -3),
    Disk(1, 3), Disk(1.9999), Disk(3), Disk(2, 1), Disk(2, -3), Disk(2, 3),
    Disk(inf), Disk(inf, -1), Disk(inf, 1)], ids=repr)


def texts(cplt):
    return [text.get_text() for text in cplt.axes[0, 0].texts
            if text.get_text()]


def points(line):
    return line.get_xydata() @ [1, 1j]


def shaded(paths, z):
    """Tell which points are filled, by their winding numbers."""
    turns = np.zeros(z.shape)
    for path in paths:
        for polygon in path.to_polygons():
            rays = polygon @ [1, 1j] - z[:, None]
            turns += np.angle(rays[:, 1:] / rays[:, :-1]).sum(axis=1)
    return abs(turns) > np.pi


def in_view(ax):
    """Return random points over the whole of the axes."""
    x, y = np.random.default_rng(0).uniform(
        *np.reshape(ax.axis(), (2, 2)).T, (300, 2)).T
    return x + 1j * y


@every_shape
def test_disk_plot_shades_the_set(disk):
    ax = disk.plot(kind="disk").axes[0, 0]
    z = in_view(ax)
    assert np.array_equal(
        shaded([ax.patches[0].get_path()], z), disk.contains(z))
    assert ax.get_aspect() == 1
    assert ax.get_xlim()[0] < 1 < ax.get_xlim()[1] < 20


@every_shape
def test_region_plot_shades_the_set(disk):
    ax = disk.plot().axes[0, 0]
    z = in_view(ax)
    z = z[abs(z.imag) < 180]
    f = 10 ** (z.real / 20) * np.exp(1j * np.radians(z.imag))
    assert np.array_equal(
        shaded(ax.collections[0].get_paths(), z), disk.contains(f))


def test_disk_plot_gives_the_intercepts():
    disk = Disk(0.75, 0.2)
    cplt = disk.plot(kind="disk")
    assert abs(points(cplt.lines[0, 0][0]) - disk.center) == approx(
        disk.radius)
    assert texts(cplt) == ["0.483", "2.36", "41.2°"]
    # Those of several disks would be written over each other.
    assert texts(Disk(0.7).plot(kind="disk")) == []


def test_region_follows_equation_12():
    disk = Disk(0.6, 0.75)
    cplt = disk.plot(dB=False, deg=False)
    gain, phase = cplt.lines[0, 0][0].get_data()
    gmin, gmax = disk.gain_margin
    assert gain**2 - gain * (gmin + gmax) * np.cos(phase) == approx(
        -gmin * gmax)
    assert texts(cplt) == ["0.607", "2.26", "±0.597 rad"]


def test_region_of_example_3():
    cplt = disk_margin_plot(L, kind="region", requirement=Disk(0.3))
    ax = cplt.axes[0, 0]
    assert texts(cplt) == ["−4.05 dB", "4.05 dB", "±25.8°"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == (
        "Gain change [dB]", "Phase change [deg]")
    assert ax.collections[1].get_paths()[0].vertices[:, 1].max() == approx(
        Disk(0.3).phase_margin, rel=1e-3)


def test_nyquist_regions_of_example_4():
    cplt = disk_margin_plot(L, kind="nyquist", skew=[-1, 0, 1])
    ax = cplt.axes[0, 0]
    curve, = cplt.lines[0, 0]
    contacts = [points(line)[0] for line in ax.lines
                if line.get_marker() == "o"]
    assert contacts == approx(
        L(1j * np.array([1.87562, 1.95503, 2.01145])), abs=1e-3)
    z = in_view(ax)
    for patch, disk in zip(ax.patches, [
            Disk(0.486367, -1), Disk(0.458093), Disk(0.402146, 1)],
            strict=True):
        assert np.array_equal(
            shaded([patch.get_path()], z), disk.contains(-1 / z))
        assert not Disk(0.9999 * disk.alpha, disk.skew).contains(
            -1 / points(curve)).any()
    assert "L, skew 1: α = 0.402 at 2.01 rad/s" in texts(cplt)
    assert [text.get_text() for text in cplt.legend.texts] == [
        "L", "L, skew −1", "L, skew 0", "L, skew 1"]


def test_nyquist_curve_keeps_to_given_frequencies():
    omega = np.array([1, 2, 3])
    line, = disk_margin_plot(L, omega, kind="nyquist").lines[0, 0]
    assert points(line) == approx(L(1j * omega))


def test_nyquist_curve_is_not_joined_across_a_pole():
    line, = disk_margin_plot(
        ct.tf([1, 1], [1, 0, 2]), kind="nyquist").lines[0, 0]
    z = points(line)
    near = np.minimum(abs(z[1:]), abs(z[:-1])) < 2
    assert abs(np.diff(z))[near].max() < 0.05
    assert not np.any((z[1:] * z[:-1].conj()).real < 0)


def test_nyquist_curve_of_a_marginal_loop_meets_the_critical_point():
    with pytest.warns(UnstableLoopWarning):
        cplt = disk_margin_plot(ct.tf(1, [1, 0, 0]), kind="nyquist")
    assert np.nanmin(abs(points(cplt.lines[0, 0][0]) + 1)) < 0.01
    assert not cplt.axes[0, 0].patches


def test_nyquist_of_several_channels_states_the_multiloop_margin():
    satellite = ct.ss([[0, 10], [-10, 0]], np.eye(2), [[1, 10], [-10, 1]], 0,
                      name="sat")
    cplt = disk_margin_plot(satellite, kind="nyquist")
    assert [line.get_label() for line in cplt.lines[0, 0]] == [
        "sat, u[0] alone", "sat, u[1] alone"]
    # Each loop alone is 1/s.
    z = points(cplt.lines[0, 0][0])
    assert z[abs(z) < 100].real == approx(0, abs=1e-8)
    assert "sat: α = 0.0997 in all channels at once" in texts(cplt)

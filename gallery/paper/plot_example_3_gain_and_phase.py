"""
Example 3: disk and classical margins
=====================================

Why are the gain and phase margins that come from a disk smaller than the
classical ones?

A disk of safe factors holds a range of pure gains, where it meets the real
axis, and a range of pure phases, where it meets the unit circle. Compare
them with the classical margins of Example 1.
"""

import control as ct
import matplotlib.pyplot as plt
import numpy as np

import control_diskmargin as cdm

L = ct.tf(25, [1, 10, 10, 10], name="L")
margin = cdm.diskmargin(L)
gmin, gmax = margin.gain_margin
classical = cdm.classical_margins(L)
gain, phase = classical.gain_margin[1], classical.phase_margin
omega_gain = classical.gain_margin_frequency[1]

print("                   disk  paper  classical")
print(f"lowest gain     {gmin:7.3f}   0.63       none")
print(f"highest gain    {gmax:7.3f}   1.59  {gain:9.3f}")
print(f"  in dB         {margin.gain_margin_db:7.3f}   4.05"
      f"  {ct.mag2db(gain):9.3f}")
print(f"phase [deg]     {margin.phase_margin:7.3f}   25.8  {phase:9.3f}")

# %%
# The disk's figures are smaller because they promise more: that gain and
# phase may change together.
#
# Here is the whole picture. The loop is on the edge of stability when
# :math:`f = -1/L(j\omega)` at some frequency, so that curve, drawn in gain and
# phase, bounds all the safe changes.

edge = -1 / L(1j * np.linspace(0.5, omega_gain, 500))
edge_db, edge_deg = ct.mag2db(abs(edge)), abs(np.angle(edge, deg=True))

cplt = cdm.disk_margin_plot(margin, kind="region", label="disk margin",
                            title="Safe changes of gain and phase")
ax = cplt.axes[0, 0]
for side, label in [(1, "edge of stability"), (-1, None)]:
    ax.plot(edge_db, side * edge_deg, "C3", label=label)
ax.plot([ct.mag2db(gain), 0, 0], [0, phase, -phase], "ks",
        label="classical margins")
# Move the disk's phase margin from under the square.
ax.texts[-1].set(position=(3, -8), va="top")
ax.set(xlim=(-7, 13), ylim=(-60, 60))
ax.legend(loc="upper right")
plt.show()

# %%
# The classical margins are where the red curve crosses the axes. The disk is
# the largest balanced one that fits inside it.
#
# It is tempting to read the classical margins as a box, "up to 11 dB and up
# to 29°". Try a little over half of each at once:

f = ct.db2mag(6.5) * np.exp(-1j * np.radians(16))
poles = np.roots(np.polyadd(L.den[0][0], f * L.num[0][0]))
print(f"largest real part of a pole: {poles.real.max():+.3f}")
print(f"inside the disk: {margin.disk.contains(f)}")

# %%
# The loop is unstable. The disk never claimed that change, and everything
# that it does claim is safe.

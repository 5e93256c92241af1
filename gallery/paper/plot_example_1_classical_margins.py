r"""
Example 1: classical margins
============================

How far can the gain of a loop change, or its phase, before it goes unstable?

A controller :math:`K` is designed for a model :math:`P`, and the real plant
differs from it. The factor :math:`f` in this diagram (the paper's Fig. 1)
stands for the difference, and is 1 if the model is perfect.

.. image:: /generated/diagrams/single_loop.png
   :alt: A negative feedback loop with a factor f between K and P
   :class: diagram

The classical gain margin tries real factors, :math:`f = g`. The phase margin
tries pure rotations, :math:`f = e^{-j\phi}`. We find both for the loop

.. math:: L(s) = P(s) K(s) = \frac{25}{s^3 + 10 s^2 + 10 s + 10}.
"""

import control as ct
import matplotlib.pyplot as plt
import numpy as np

import control_diskmargin as cdm

P = ct.tf(1, [1, 10, 10, 10])
K = 25
L = ct.tf(P * K, name="L")

print("closed-loop poles:", ct.feedback(L).poles().round(2))

# %%
# The nominal loop is stable, so it makes sense to ask for its margins.

classical = cdm.classical_margins(L)
gain, omega_gain = classical.gain_margin[1], classical.gain_margin_frequency[1]
phase, omega_phase = classical.phase_margin, classical.phase_margin_frequency

print("                      computed  paper")
print(f"gain margin           {gain:8.3f}  3.6")
print(f"  at [rad/s]          {omega_gain:8.3f}  3.16")
print(f"phase margin [deg]    {phase:8.3f}  29.1")
print(f"  at [rad/s]          {omega_phase:8.3f}  1.78")

# %%
# What the margins mean
# ---------------------
# Each margin is the point at which a closed-loop pole, a root of
# :math:`1 + f L(s)`, reaches the imaginary axis. Follow the poles as the gain
# grows to its margin, and as the phase lags to its own.


def poles(f):
    return np.roots(np.polyadd(L.den[0][0], f * L.num[0][0]))


fig, ax = plt.subplots(layout="constrained")
paths = {
    f"gain from 1 to {gain:.1f}": np.linspace(1, gain, 25),
    f"phase lag from 0 to {phase:.1f}°":
        np.exp(-1j * np.radians(np.linspace(0, phase, 25))),
}
for label, factors in paths.items():
    roots = np.concatenate([poles(f) for f in factors])
    ax.plot(roots.real, roots.imag, ".", label=label)
ax.plot(poles(1).real, poles(1).imag, "kx", markersize=9, label="nominal")
ax.axvspan(0, 0.2, color="0.9")
ax.text(0.1, 0, "unstable", ha="center")
ax.set(xlim=(-0.8, 0.2), xlabel="Real part [1/s]",
       ylabel="Imaginary part [rad/s]", title="The two slow closed-loop poles")
ax.legend(loc="center left")
plt.show()

# %%
# Both paths end on the axis, at the frequencies printed above. A complex
# factor moves the two poles differently, and a phase lead would give the
# mirror image.
#
# These are only two of the directions in which :math:`f` can leave 1. A real
# plant differs from its model in gain and phase at once, and the classical
# margins say nothing of that. The disk margin of
# :doc:`Example 2 <plot_example_2_disk_margin>` covers every direction.

"""
Figure 3: good margins, fragile loop
====================================

Can a loop have large classical margins and still be close to instability?

It can. The classical margins look at the Nyquist curve only where it crosses
the real axis and the unit circle, and between those it is free to pass close
to the critical point. The loop of the paper's equation 2 was made to do so.
An optimiser that is asked only for classical margins can make such a loop by
accident.
"""

import control as ct
import matplotlib.pyplot as plt
import numpy as np

import control_diskmargin as cdm

L = ct.tf(
    [-47.252, -20.234, -135.4086, 61.6166, 804.6454, 600.0611, 59.1451, 1.888],
    [99.8696, 175.5045, 673.7378, 890.5109, 553.1742, -49.2268, 12.1448, 1],
    name="L")

classical = cdm.classical_margins(L)
# The gain stays finite at infinite frequency, and the upper limit is there.
lowest, highest = classical.gain_margin

print("                    computed  paper")
print(f"lowest gain         {lowest:8.2f}  0.2")
print(f"highest gain        {highest:8.2f}  2.1")
print(f"phase margin [deg]  {classical.phase_margin:8.2f}  45")

# %%
# Those would pass most reviews. The disk margin would not:

margin = cdm.diskmargin(L)
print(margin)

# %%
# The Nyquist plot shows why. The squares mark the classical margins, and the
# small disk is all the room that there is round the critical point.

cplt = cdm.disk_margin_plot(margin, kind="nyquist")
ax = cplt.axes[0, 0]
marks = np.array([-1 / highest, L(1j * classical.phase_margin_frequency)])
ax.plot(marks.real, marks.imag, "C2s", label="classical margins")
ax.set(xlim=(-1.6, 0.4), ylim=(-1, 0.6))
ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
plt.show()

# %%
# A small change of gain together with a small change of phase is enough to
# put poles on the imaginary axis:

f = margin.perturbation[0]
poles = ct.feedback(L * margin.worst_perturbation).poles()

print(f"gain {ct.mag2db(abs(f)):+.2f} dB and phase "
      f"{np.angle(f, deg=True):+.1f} deg at {margin.frequency:.2f} rad/s")
print(f"closed-loop pole at {poles[poles.real.argmax()]:.4f}")

r"""
Example 4: Nyquist exclusion regions
====================================

What does a disk margin look like on a Nyquist plot?

A factor :math:`f` puts a pole at :math:`j\omega` when
:math:`L(j\omega) = -1/f`. So if every factor in a disk is safe, the Nyquist
curve stays out of the set of points :math:`-1/f`. That set is a disk too, and
holds the critical point :math:`-1`. The skew :math:`\sigma` decides how it
sits around that point.
"""

import control as ct
import matplotlib.pyplot as plt

import control_diskmargin as cdm

L = ct.tf(25, [1, 10, 10, 10], name="L")
margins = {skew: cdm.diskmargin(L, skew=skew) for skew in (-1, 0, 1)}

print("skew  disk margin  at [rad/s]  excluded on the real axis")
for skew, margin in margins.items():
    gmin, gmax = margin.gain_margin
    print(f"{skew:4}  {margin.disk_margin:11.4f}  {margin.frequency:10.4f}"
          f"  {-1 / gmin:.3f} to {-1 / gmax:.3f}")

# %%
# The paper gives this example as a picture only, its Fig. 11. Each region is
# as large as it can be, so it touches the curve, at :math:`-1/f_0` for that
# skew's destabilising factor :math:`f_0`.

cplt = cdm.disk_margin_plot(L, kind="nyquist", skew=[-1, 0, 1])
plt.show()

# %%
# The same on a Nichols chart
# ---------------------------
# In decibels against degrees, each region surrounds the point at -180° and
# 0 dB. Its half-width there is the phase margin, and it reaches up and down
# by the gain margins.

cplt = cdm.disk_margin_plot(L, kind="nichols", skew=[-1, 0, 1])
plt.show()

# %%
# Two margins that you may know already
# -------------------------------------
# With skew 1 the region is centred on :math:`-1`, and the margin is the
# distance from that point to the curve: one over the peak of the sensitivity
# :math:`S`, also called the modulus margin. With skew -1 it is one over the
# peak of :math:`T = 1 - S`, the limit for multiplicative uncertainty.

S, T = ct.feedback(1, L), ct.feedback(L, 1)
for name, system, skew in [("S", S, 1), ("T", T, -1)]:
    print(f"1 / peak of {name} = {1 / ct.norm(system, 'inf'):.4f},  "
          f"margin at skew {skew:+} = {margins[skew].disk_margin:.4f}")

# %%
# Skew 0 lies between the two, and treats an increase and a decrease of gain
# alike. Sizes of different skews measure different sets, so the largest
# number in the first table is not the best margin.

r"""
Example 7: the multi-loop margin
================================

How much can all the channels of a system change at once?

The multi-loop margin gives every channel its own factor, and finds the
largest disk from which they can all be drawn, independently, with the loop
still stable. Here are factors at both inputs of the satellite of Example 6
(the paper's Fig. 15):

.. image:: /generated/diagrams/both_channels.png
   :alt: A two-channel loop with a factor in each plant input
   :class: diagram
"""

import control as ct
import matplotlib.pyplot as plt
import numpy as np

import control_diskmargin as cdm

a = 10
P = ct.ss([[0, a], [-a, 0]], np.eye(2), [[1, a], [-a, 1]], 0, name="P")
K = ct.ss([], [], [], np.eye(2), name="K")

margin = cdm.diskmargin(P, K)
print(margin)

# %%
# Given a plant and a controller, `diskmargin` perturbs the plant's inputs and
# outputs together, and the result also holds each side alone.

cases = {"inputs": (margin.at_inputs, "0.0997 (0.905, 1.105)"),
         "outputs": (margin.at_outputs, "the same"),
         "both": (margin, "0.0498 (0.941, 1.051)")}

print("          computed                 paper")
for name, (result, printed) in cases.items():
    gmin, gmax = result.gain_margin
    print(f"{name:<10}{result.disk_margin:.5f} ({gmin:.3f}, {gmax:.3f})   "
          f"{printed}")

# %%
# The printed 0.941 is a misprint for 0.951, which is 1/1.051.
#
# Each loop alone tolerates any positive gain. Together, the inputs tolerate
# about 10%, which is the change that destabilised Example 6. With the outputs
# too, it is half of that.

cplt = cdm.disk_margin_plot(
    [margin.at_inputs, margin], kind="region",
    label=["inputs", "inputs and outputs"],
    title="Safe changes in every channel at once")
plt.show()

# %%
# How it is computed
# ------------------
# Write each factor in terms of its :math:`\delta_i`, and gather the rest of
# the loop into one stable system :math:`M` (Fig. 18):
#
# .. image:: /generated/diagrams/m_delta.png
#    :alt: The diagonal matrix Delta in feedback with the system M
#    :class: diagram
#
# There is a pole at :math:`j\omega` when :math:`I - M(j\omega) \Delta` is
# singular. The size of the smallest such :math:`\Delta` is :math:`1/\mu`,
# where :math:`\mu` is the structured singular value of :math:`M(j\omega)`.
# The margin is one over the peak of :math:`\mu` (Theorem 2).
#
# It is found between two bounds. The lower one is proved for all frequencies.
# The upper one is the size of a :math:`\Delta` that you can check:

inputs = margin.at_inputs
S = np.linalg.inv(np.eye(2) + (K * P)(1j * inputs.frequency))
M = S - np.eye(2) / 2
residual = np.linalg.det(np.eye(2) - M @ np.diag(inputs.delta))

print(f"bounds:            {inputs.lower_bound:.6f}, {inputs.upper_bound:.6f}")
print(f"size of Delta:     {abs(inputs.delta).max():.6f}")
print(f"|det(I - M Delta)| {abs(residual):.0e}")

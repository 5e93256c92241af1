r"""
Example 8: an airframe
======================

How robust is an autopilot to errors at its actuator and inside the
aerodynamic model, all at once?

Factors need not sit at the plant's inputs or outputs. Following the paper's
Fig. 16, we put one on the fin command, and two inside the airframe: on the
vertical acceleration ``az`` and on the pitch acceleration ``Mn``, which are
the aerodynamic force and moment over mass and inertia.

.. image:: /generated/diagrams/airframe.png
   :alt: Autopilot, aerodynamics and motion, with factors on fin, az and Mn
   :class: diagram

.. note::
   This is a reconstruction, since the paper's Simulink model is not public.
   The plant is from published aerodynamic data. The four controller numbers
   were identified from the classical margins in MathWorks' documentation,
   and no disk margin entered that fit.

With vertical speed :math:`w`, pitch rate :math:`q` and fin angle :math:`u`,
the linearised airframe is

.. math::

   a_z &= Z_w w + Z_d u, & \dot w &= a_z + V q, \\
   M_n &= M_w w + M_q q + M_d u, \qquad & \dot q &= M_n.
"""

import control as ct
import matplotlib.pyplot as plt
import numpy as np

import control_diskmargin as cdm

V, Zw, Zd = 984, -0.915326, -170.9387
Mw, Mq, Md = 0.0300804, -28.43186, -195.2177

aerodynamics = ct.ss([], [], [], [[Zw, 0, Zd], [Mw, Mq, Md]], dt=None,
                     inputs=["w", "q", "fin"], outputs=["az", "Mn"])
motion = ct.ss([[0, V], [0, 0]], np.eye(2), np.eye(2), 0,
               inputs=["az", "Mn"], outputs=["w", "q"])

# %%
# The autopilot runs at 100 Hz, with a pitch-rate loop inside an acceleration
# loop.

Ts, Kq, Kaz, b, p = 0.01, 0.835174, 7.57435e-4, 114.896, 0.565975
z = ct.tf([1, 0], 1, Ts)

autopilot = [
    ct.summing_junction(["az_ref", "-az"], "az_error", dt=Ts),
    ct.tf(Kaz * Ts / (z - 1) * ((b + 1) * z - b) / (z - p),
          inputs="az_error", outputs="q_offset"),
    ct.summing_junction(["q", "q_offset"], "q_error", dt=Ts),
    ct.tf(Kq * Ts / (z - 1), inputs="q_error", outputs="fin"),
]

# %%
# At the plant input
# ------------------
# Sample the whole airframe behind a zero-order hold, close the loops, and
# name the signal to perturb. The diagram holds its own signs, so there is
# none to supply.

airframe = ct.interconnect(
    [aerodynamics, motion], inputs="fin", outputs=["az", "q"])
T = ct.interconnect([airframe.sample(Ts), *autopilot],
                    inputs="az_ref", outputs="az", name="airframe")
at_fin = cdm.diskmargin(T, points="fin")
print(at_fin)

# %%
# At three points
# ---------------
# Sampling the whole airframe hides the signals inside it. To keep them,
# sample only the equations of motion. That holds ``az`` and ``Mn`` over each
# step, so this is a slightly different model, with a slightly different
# margin at the fin alone.

T3 = ct.interconnect([aerodynamics, motion.sample(Ts), *autopilot],
                     inputs="az_ref", outputs="az", name="airframe")
at_three = cdm.diskmargin(T3, points=["fin", "az", "Mn"])
print(at_three)

# %%
# Both margins agree with the paper, and the gains to within 0.001:

print("              computed                paper")
for name, result, printed in [
        ("plant input", at_fin, "0.774 (0.442, 2.263)"),
        ("three points", at_three, "0.428 (0.648, 1.544)")]:
    gmin, gmax = result.gain_margin
    print(f"{name:<14}{result.disk_margin:.4f} ({gmin:.3f}, {gmax:.3f})   "
          f"{printed}")
print(f"phase margin at the input: {at_fin.phase_margin:.2f} deg (paper 42.3)")

# %%
# The three errors together leave about half the margin of the weakest one
# alone, and the loop is weakest near 4 rad/s.

cplt = cdm.disk_margin_plot(at_three, loops=True, omega_limits=(0.1, 300))
plt.show()

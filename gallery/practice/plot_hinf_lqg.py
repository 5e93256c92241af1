"""
H-infinity against LQG
======================

Two optimal controllers for one unstable plant: which is the more robust?

The plant is :math:`1/(s^3 - s)`, an integrator on an inverted pendulum. Both
designs see noise at its input and its output, and both weigh its output and
its input equally. LQG makes the mean square of the response least, and
H-infinity its worst case over frequency.
"""

import control as ct
import matplotlib.pyplot as plt
import numpy as np

import control_diskmargin as cdm

P = ct.ss(ct.tf(1, [1, 0, -1, 0]), name="P")
A, B, C, _ = ct.ssdata(P)

F, _, _ = ct.lqr(A, B, C.T @ C, 1)
H, _, _ = ct.lqe(A, B, C, 1, 1)
lqg = ct.ss(A - B @ F - H @ C, H, F, 0)

# Inputs: the two noises and u. Outputs: the two costs and y.
weighted = ct.ss(A, np.hstack([B, 0 * B, B]), np.vstack([C, 0 * C, C]),
                 [[0, 0, 0], [0, 0, 1], [0, 1, 0]])
hinf = -ct.hinfsyn(weighted, 1, 1)[0]  # hinfsyn's feedback is positive

designs = {"LQG": lqg, "H-infinity": hinf}
for name, K in designs.items():
    margin = cdm.diskmargin(K * P)
    print(f"{name:<11} fastest pole {abs(K.poles()).max():7.1e}   disk margin "
          f"{margin.disk_margin:.3f}   ±{margin.phase_margin:.1f}°")

# %%
# At the optimum, one pole of an H-infinity controller runs off towards
# infinity. Closing such a loop in double precision loses its slow poles, so
# :func:`diskmargin` takes more digits for it, unasked.
#
# Neither margin is large: this plant is hard to control. Both designs are
# weakest at about one frequency, where H-infinity keeps nearly twice as much.

omega = np.geomspace(0.03, 100, 400)
cdm.disk_margin_plot([K * P for K in designs.values()], omega,
                     label=list(designs))
plt.show()

# %%
# The price is a gain that does not fall off, and so passes the sensor's noise
# to the actuator at every frequency.

fig, ax = plt.subplots(layout="constrained")
for name, K in designs.items():
    ax.loglog(omega, abs(K(1j * omega)), label=name)
ax.set(xlabel="Frequency [rad/s]", ylabel="Gain of the controller")
ax.legend()
plt.show()

# %%
# The plant's output is uncertain too. With both of its ends perturbed at once,
# each margin is about half of what it was, and the order is the same.

for name, K in designs.items():
    print(f"{name:<11} {cdm.diskmargin(P, K).disk_margin:.3f}")

r"""
Tuning a PID for disk margin
============================

What is the best controller that keeps a given margin?

A disk margin suits an optimiser. It is one number, it is zero for an unstable
loop, and it leaves no gap between gain and phase for the optimiser to
exploit. We tune a PID controller for a process with three lags and a delay,

.. math:: P(s) = \frac{e^{-0.5 s}}{(s + 1)^3}.

After a step in the load, the integral of the error is :math:`1/k_i`. So we
ask for the largest integral gain that keeps a disk holding 6 dB and 45°.
"""

import warnings

import control as ct
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq, minimize

import control_diskmargin as cdm

s = ct.tf("s")
P = ct.tf(*ct.pade(0.5, 3)) / (s + 1)**3
required = cdm.Disk.covering(gain_db=6, phase=45)


def pid(gains):
    kp, ki, kd = gains
    return kp + ki / s + kd * s / (0.1 * s + 1)


def margin(gains):
    return cdm.diskmargin(P * pid(gains))


# %%
# Among unstable designs the margin is zero everywhere, so an optimiser that
# strays there has no direction to follow. We keep it out by splitting the
# problem. For given ratios :math:`k_p/k_i` and :math:`k_d/k_i`, a root finder
# turns up all three gains until the margin is used up.


def largest_gains(ratios):
    shape = np.array([ratios[0], 1, ratios[1]])
    loop = P * pid(shape)
    # Aim a little high, so that the root finder's error cannot fail the test.
    goal = 1.001 * required.alpha
    return shape * brentq(
        lambda ki: cdm.diskmargin(ki * loop).disk_margin - goal,
        0.01, 3, xtol=1e-5)


# %%
# What is left is a search over the two ratios, with no constraint. It has
# corners where two frequencies tie for the worst, so we use a method that
# needs no derivatives.

with warnings.catch_warnings():
    warnings.simplefilter("ignore", cdm.UnstableLoopWarning)
    result = minimize(lambda ratios: -largest_gains(ratios)[1], x0=[2, 1.5],
                      method="Nelder-Mead", options={"xatol": 0.01})
    best = largest_gains(result.x)

# %%
# Check the answer, and compare it with the rule of Ziegler and Nichols.

ultimate_gain, _, frequency, _ = ct.margin(P)
period = 2 * np.pi / frequency
designs = {
    "Ziegler-Nichols": 0.6 * ultimate_gain * np.array(
        [1, 2 / period, period / 8]),
    "optimised": best,
}

print(f"required disk margin: {required.alpha:.3f}\n")
print("                    kp     ki     kd  disk margin  passes")
for name, gains in designs.items():
    found = margin(gains)
    print(f"{name:<15}", *(f"{k:6.3f}" for k in gains),
          f"{found.disk_margin:12.3f}  {found.disk.contains(required)}")

# %%
# The optimised design has both more integral gain and more margin. It touches
# the requirement at two frequencies, with little to spare between them.

cplt = cdm.disk_margin_plot(
    [margin(gains) for gains in designs.values()], label=list(designs),
    requirement=required, omega_limits=(0.05, 10), title="Two PID designs")

# %%
# What does the margin buy? Here is the response to a load step, on the model
# and on a process with 30% more gain and twice the delay.

actual = 1.3 * ct.tf(*ct.pade(1.0, 3)) / (s + 1)**3
time = np.linspace(0, 30, 600)

fig, axes = plt.subplots(2, sharex=True, sharey=True, layout="constrained")
for ax, plant, title in [(axes[0], P, "On the model"),
                         (axes[1], actual, "More gain and more delay")]:
    for name, gains in designs.items():
        response = ct.step_response(ct.feedback(plant, pid(gains)), time)
        ax.plot(time, response.outputs, label=name)
    ax.set(title=title, ylabel="Output")
axes[0].legend()
axes[1].set_xlabel("Time [s]")
plt.show()

# %%
# Ziegler and Nichols' design settles sooner on the model, but its oscillation
# grows on the other process. The optimised one copes with both.

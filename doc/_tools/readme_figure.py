"""Draw the figure of the README and the front page.

To write doc/_static/readme_figure.png, pass that path as the argument.
"""

import sys

import control as ct
import matplotlib.pyplot as plt

import control_diskmargin as cdm


def draw():
    margin = cdm.diskmargin(ct.tf(25, [1, 10, 10, 10], name="L"))
    figure, axes = plt.subplot_mosaic(
        [["gain", "region"], ["phase", "region"]], figsize=(8, 4),
        width_ratios=[4, 3], layout="constrained")
    margin.plot(ax=[axes["gain"], axes["phase"]], omega_limits=(0.3, 10))
    margin.plot(ax=axes["region"], kind="region")
    axes["gain"].set_title("Margins at each frequency")
    axes["region"].set_title("Changes that are always safe")
    return figure


if __name__ == "__main__":
    figure = draw()
    if sys.argv[1:]:
        figure.savefig(sys.argv[1], dpi=100)

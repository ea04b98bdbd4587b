"""The profile: size against density."""

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from tiecore.core.pictures.canvas import BLUE, ORANGE, Picture, notice
from tiecore.core.runs import Numbers, densities, sizes

# More dots than this overlap, and would make a large SVG file.
_MANY = 2000


def draw_profile(columns: Numbers, sampled: bool) -> Figure:
    size, density = sizes(columns), densities(columns)
    if not len(size):
        return notice("No community is large and dense enough; lower min_size or min_density.")
    figure = Picture(10, 4.4)
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    kinds = (
        ("(α,β)τ-cores", columns["tau"] >= 0, BLUE),
        ("plain (α,β)-cores", columns["tau"] == 0, ORANGE),
    )
    dots = {"s": 10, "alpha": 0.6, "rasterized": True} if len(size) > _MANY else {"alpha": 0.8}
    for panel, (name, rows, colour) in zip(panels, kinds, strict=True):
        panel.scatter(size[rows], density[rows], color=colour, linewidths=0, **dots)
        panel.set(title=f"{name}: {rows.sum():,}", xlabel="vertices", xscale="log", ylim=(0, 1.04))
        panel.grid(alpha=0.25)
    spread = size.max() / size.min()
    ticks = (1,) if spread > 100 else (1, 2, 5) if spread > 8 else (1, 1.5, 2, 3, 4, 5, 7)
    panels[0].xaxis.set_major_locator(LogLocator(subs=ticks))
    panels[0].xaxis.set_major_formatter("{x:,g}")
    panels[0].xaxis.set_minor_formatter(NullFormatter())
    panels[0].set_ylabel("density")
    figure.suptitle("Distinct dense communities" + (", from a sample" if sampled else ""))
    return figure

"""The report's plots."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pydiscon_workbench.report.page import colour, label, legend
from pydiscon_workbench.study.cases import POINTS, Case
from pydiscon_workbench.study.findings import Choice
from pydiscon_workbench.study.lifetime import FROM_WIND, Lifetime
from pydiscon_workbench.study.plan import DLCS
from pydiscon_workbench.study.spec import Windows
from pydiscon_workbench.study.windows import cost_of

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_MOST_DOTS = 5000


def _style(number: int) -> dict[str, str]:
    """Dashes tell apart the lines that share a colour."""
    dashes = ("-", "--", ":", "-.")[max(number - 1, 0) // 10 % 4]
    return {"color": colour(number), "linestyle": dashes}


def _legend(figure: Figure) -> None:
    _, names = figure.axes[0].get_legend_handles_labels()
    columns = max(1, min(5, 100 // (6 + max(map(len, names)))))
    legend(figure, figure.axes[:1], columns)
    figure.set_figheight(figure.get_figheight() + 0.22 * np.ceil(len(names) / columns))


def around_the_section(lifetimes: Mapping[str, Lifetime]) -> Figure:
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    left, right = figure.subplots(1, 2, subplot_kw={"projection": "polar"})
    angles, closed = np.linspace(0.0, 2.0 * np.pi, POINTS + 1), [*range(POINTS), 0]
    for number, (name, life) in enumerate(lifetimes.items()):
        left.plot(angles, life.around[closed], label=label(name), **_style(number))
    name, first = next(iter(lifetimes.items()))
    stacked = first.seconds * np.cumsum(np.r_[np.zeros((1, POINTS)), first.by_dlc], axis=0)
    for n, dlc in enumerate(DLCS[: len(first.by_dlc)]):
        low, high = stacked[n, closed], stacked[n + 1, closed]
        right.fill_between(angles, low, high, color=f"{0.8 - 0.25 * n:.2f}", label=f"DLC {dlc}")
    right.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), frameon=False)
    for axes, title in ((left, "By strategy"), (right, f"{label(name[:40])}, by design load case")):
        axes.set_theta_zero_location("N")
        axes.set_theta_direction(-1)
        axes.set_xticks(np.radians(np.arange(0, 360, 45)), _COMPASS)
        axes.set_ylim(bottom=0.0)
        axes.set_yticks(MaxNLocator(4).tick_values(*axes.get_ylim())[1:-1])
        axes.set_title(title)
    _legend(figure)
    return figure


def by_weather(lifetimes: Mapping[str, Lifetime], cases: Sequence[Case]) -> Figure:
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    panels = figure.subplots(3, 2, sharex="col", height_ratios=(2, 2, 1), width_ratios=(3, 2))
    chance = np.array([case.probability for case in cases])
    winds = np.array([case.weather.wind_m_s for case in cases])
    sectors = np.array([case.sector_deg for case in cases])
    for column, groups in enumerate((np.array([case.bin for case in cases]), sectors)):
        member = np.unique(groups)[:, None] == groups
        x = member @ (chance * (winds, sectors)[column]) / (member @ chance)
        for row, point in enumerate((0, POINTS // 4)):
            for number, (name, life) in enumerate(lifetimes.items()):
                damage = life.seconds * member @ life.by_case[:, FROM_WIND][:, point]
                panels[row, column].plot(x, damage, marker=".", label=label(name), **_style(number))
        panels[2, column].plot(x, 100.0 * member @ chance, "k.-")
    panels[2, 0].set_xlabel("Mean wind at the hub, m/s")
    panels[2, 1].set_xlabel("Sector of misalignment, deg")
    panels[2, 1].set_xticks(np.unique(sectors))
    for row, name in enumerate(("Fore-aft damage", "Side-side damage", "Time, %")):
        panels[row, 0].set_ylabel(name)
    for axes in panels.flat:
        axes.set_ylim(0.0, 1.05 * axes.get_ylim()[1])
        axes.grid(alpha=0.3)
    _legend(figure)
    return figure


def pareto(choice: Choice, base: Lifetime, wanted: Windows, cost_title: str) -> Figure:
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    axes, search, scale = figure.subplots(), choice.search, 100.0 / base.around.max()
    stride = 1 + search.costs.size // _MOST_DOTS
    costs, damages = search.costs[::stride], scale * search.damages[::stride] - 100.0
    axes.plot(costs, damages, ".", color="0.75", label="Windows")
    front = np.array([(point.cost, scale * point.damage - 100.0) for point in search.front])
    axes.plot(*front.T, "C0.-", drawstyle="steps-post", label="Pareto front")
    axes.axhline(scale * choice.target - 100.0, color="C3", linestyle="--", label="Target")
    best = choice.best
    axes.plot(
        best.point.cost, scale * best.point.damage - 100.0, "ko", mfc="none", ms=11, label="Chosen"
    )
    for attempt in choice.attempts:
        if attempt.flown:
            cost = float(cost_of(attempt.flown.total, base.total, wanted.costs))
            damage = scale * np.array([attempt.point.damage, attempt.damage]) - 100.0
            axes.plot([attempt.point.cost, cost], damage, "k:", linewidth=1)
            axes.plot(
                cost, damage[1], "k*", ms=11, label="As simulated" if attempt is best else None
            )
    axes.set_xlabel(cost_title, wrap=True)
    axes.set_ylabel("Change in maximum damage, %")
    axes.grid(alpha=0.3)
    _legend(figure)
    return figure

from dataclasses import dataclass
from pathlib import Path

from matplotlib import pyplot


@dataclass(frozen=True)
class Bar:
    label: str
    # Above 1, slidebag is the faster.
    speed: float
    target: float | None


def draw(bars: list[Bar], path: Path) -> None:
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "slidebag", "font.size": 9})
    figure, axes = pyplot.subplots(figsize=(7.5, 0.48 * len(bars) + 0.9), layout="constrained")
    for row, bar in enumerate(bars):
        axes.barh(row, bar.speed - 1, 0.6, left=1, color="#2a6f97" if bar.speed >= 1 else "#c1542a")
        text = f"{bar.speed:,.0f} ×" if bar.speed >= 10 else f"{bar.speed:.2f} ×"
        axes.text(max(bar.speed, bar.target or 1, 1) * 1.12, row, text, va="center")
        if bar.target:
            axes.plot([bar.target] * 2, [row - 0.4, row + 0.4], color="black")
    axes.axvline(1, color="grey", linewidth=0.8)
    axes.set(xscale="log", xlim=(0.3, 4 * max(bar.speed for bar in bars)))
    axes.set_xlabel("slidebag's speed ÷ the peer's (a black mark is a target)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_yticks(range(len(bars)), [bar.label for bar in bars])
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, metadata={"Date": None, "Creator": None})

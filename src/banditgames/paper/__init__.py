"""Huang and Hu's two experiments: their figures, and their claims beside what is measured."""

import textwrap
from pathlib import Path

from banditgames.paper import least_squares, rock_paper_scissors


def reproduce(folder: Path) -> str:
    """Save both figures in `folder`, and return the claims as text."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = []
    for number, experiment in enumerate((rock_paper_scissors, least_squares), 1):
        figure, claims = experiment.reproduce()
        for kind in ("pdf", "png"):
            figure.savefig(path := folder / f"figure-{number}.{kind}")
        lines.append(f"Figure {number}: {path}")
        for claim in claims:
            outcome = "holds" if claim.holds else "DOES NOT HOLD"
            for label, text in {
                "claim": claim.text,
                "measured": f"{claim.measured}: {outcome}",
            }.items():
                margin = f"  {label + ':':<10}"
                lines += textwrap.wrap(text, 100, initial_indent=margin, subsequent_indent=" " * 12)
            lines.append("")
    return "\n".join(lines).rstrip()

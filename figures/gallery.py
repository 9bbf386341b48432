"""Redraw the gallery: `python figures/gallery.py [NAME ...]`. Each other script here draws one figure."""

import importlib
import sys
from pathlib import Path

from matplotlib.figure import Figure

HERE = Path(__file__).parent
GROUPS = {
    "bimodal": "The bimodal map (Medvedev and Cisternas 2004)",
    "maps": "Any map",
    "flows": "Any flow",
    "chay": "The Chay model (Medvedev 2005)",
    "krupa": "The return map Φ (Krupa et al. 2008)",
    "dopamine": "From the dopamine neuron to the bimodal map",
    "zaks": "FitzHugh–Nagumo cascades (Zaks)",
    "coupled": "Coupled FitzHugh–Nagumo cells (Campbell and Waite)",
}


def scripts():
    """Each group's title and scripts."""
    return {title: sorted(HERE.glob(f"{key}_*.py")) for key, title in GROUPS.items()}


def save(script, draw, folder=HERE):
    """Draw a script's figure, as a PNG of the same name."""
    figure = Figure(figsize=(9, 5), layout="constrained")
    draw(figure)
    figure.savefig(Path(folder) / f"{Path(script).stem}.png", dpi=110)


def main(names):
    page = ["# Gallery", "`python figures/gallery.py` redraws these. Each links to its script."]
    for title, group in scripts().items():
        page.append(f"## {title}")
        for script in group:
            module = importlib.import_module(script.stem)
            if not names or any(script.stem.startswith(name) for name in names):
                print(script.stem, file=sys.stderr, flush=True)
                save(script, module.draw)
            page += [module.__doc__, f"[![{script.stem}]({script.stem}.png)]({script.name})"]
    (HERE / "README.md").write_text("\n\n".join(page) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])

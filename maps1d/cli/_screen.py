"""Open a command's plot in a window."""

import argparse
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from maps1d.core._errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Show(argparse.Action):
    """`--show` for a command that also takes `--show WHAT`. Bare, it asks for a window."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: str | Sequence[object] | None,
        option_string: str | None = None,
    ) -> None:
        setattr(namespace, self.dest if values else "on_screen", values or True)


def wants_window(args: argparse.Namespace) -> bool:
    """Whether a window was asked for. `--show WHAT` asks for one unless the plot goes to a file."""
    return bool(vars(args).get("on_screen") or (vars(args).get("show") and not args.plot))


def wants_plot(args: argparse.Namespace) -> bool:
    """Whether the result is to be drawn, in a file or in a window."""
    return bool(args.plot) or wants_window(args)


def hidden_window(title: str) -> "Figure":
    """The figure of a window that is not yet shown, so that a lack of one is found before the work."""
    try:
        import matplotlib.pyplot as plt
        from matplotlib.backend_bases import FigureManagerBase

        figure = plt.figure(title, figsize=(9, 6), layout="constrained", clear=True)
        if type(figure.canvas.manager) is not FigureManagerBase:
            return figure
        plt.close(figure)
        cause = f"matplotlib's backend is {plt.get_backend()}"
    except Exception as error:  # Each toolkit has errors of its own.
        cause = str(error)
    raise InputError(
        f"--show cannot open a window ({cause}); it needs a display and Tk or Qt. "
        "Draw to a file with --plot FILE"
    )


def show(figure: "Figure", draw: "Callable[[Figure], object]") -> None:
    """Draw in the window, and wait until it is closed."""
    import matplotlib.pyplot as plt

    if sys.stdout:
        sys.stdout.flush()
    try:
        draw(figure)
        plt.show(block=True)
    finally:
        plt.close(figure)

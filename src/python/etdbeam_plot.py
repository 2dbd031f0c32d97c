"""The names under which scripts for release 1.2.0 and before import the plots and the reader."""
import importlib
import sys

__path__: list[str] = []  # so that Python takes this module for a package

for _name in ("results", "sets", "plot.budget", "plot.cli", "plot.figures", "plot.moments",
              "plot.scan", "plot.style"):
    _module = importlib.import_module(f"etdbeam.{_name}")
    _old_name = _name.removeprefix("plot.")
    sys.modules[f"{__name__}.{_old_name}"] = globals()[_old_name] = _module

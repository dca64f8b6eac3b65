"""The commands `tune` and `check` as functions, and the linear models behind them."""

from pydiscon_workbench.checking.findings import Check
from pydiscon_workbench.checking.model import LinearModel, OperatingPoint
from pydiscon_workbench.design._functions import check, linearise, tune
from pydiscon_workbench.linear.loops import Loop

__all__ = ["Check", "LinearModel", "Loop", "OperatingPoint", "check", "linearise", "tune"]

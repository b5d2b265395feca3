"""Models fitted to measured values, side by side: design values, intervals and tests of fit."""

from tailwise.fitting.comparison import compare_fits, design_values
from tailwise.fitting.results import FitComparison, FitTest, ModelFit

__all__ = ["FitComparison", "FitTest", "ModelFit", "compare_fits", "design_values"]

"""Plots: pictures for a page, and `plot` for Python and the command line."""

from dstu.drawing.events import timeline_picture
from dstu.drawing.picture import Picture
from dstu.plots.plotting import assessment_pictures, plot, study_pictures, table_pictures

__all__ = ["Picture", "assessment_pictures", "plot", "study_pictures", "table_pictures", "timeline_picture"]

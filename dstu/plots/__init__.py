"""Plots: pictures for a page, and `plot` for Python and the command line."""

from dstu.plots.api import assessment_pictures, plot, study_pictures, table_pictures
from dstu.plots.events import timeline_picture
from dstu.plots.picture import Picture

__all__ = ["Picture", "assessment_pictures", "plot", "study_pictures", "table_pictures", "timeline_picture"]

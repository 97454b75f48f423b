"""The pictures of a fitted law."""

import numpy as np

from dstu.drawing import FIT_PLOTS
from dstu.drawing.hazard import hazard_picture
from dstu.drawing.paper import paper_picture
from dstu.drawing.picture import Picture
from dstu.drawing.scene import Scene
from dstu.drawing.survival import survival_picture
from dstu.drawing.timeline import timeline_of
from dstu.messages.errors import InputError, unknown_key


@np.errstate(all="ignore")
def picture_of(kind: str, scene: Scene) -> Picture:
    if kind not in FIT_PLOTS:
        raise unknown_key("plot", kind, FIT_PLOTS)
    if kind == "survival":
        return survival_picture(scene)
    if kind == "timeline":
        if scene.lives is None:
            raise InputError("These data hold no ages. Give a table of lives.")
        return timeline_of(scene.lives, scene.result.unit)
    if scene.law is None:
        raise InputError(
            "These data give the law {model} no parameters to draw. Hold some with --fix.", model=scene.result.model
        )
    return (paper_picture if kind == "paper" else hazard_picture)(scene, scene.law)


@np.errstate(all="ignore")
def pictures_of(scene: Scene) -> list[Picture]:
    """Those that make sense for these data."""
    kinds, lives = ["survival"], scene.lives
    if scene.law and scene.law.estimated and scene.result.failures:
        kinds += ["paper", "hazard"] if lives else ["hazard"]
    return [picture_of(kind, scene) for kind in [*kinds, *["timeline"] * bool(lives and len(lives) > 1)]]

"""Pictures, drawn from results. Nothing here fits a law."""

import lazy_loader

# `dstu.plugin` hands out the module `style` as an attribute of this package.
__getattr__ = lazy_loader.attach(__name__, ["style"])[0]

FIT_PLOTS = {
    "survival": "P(t) with its band, over the steps of the data",
    "paper": "probability paper for the law",
    "hazard": "the failure rate",
    "timeline": "each unit's lives",
}

"""A study of its own, on the lives that dstu already reads."""

from dstu.plugin import Estimand, Note, Option, Options, Picture, Question, hookimpl, listing, phrase, style

ANSWER = Note(
    "warranty",
    "With {confidence:percent} confidence, at most {upper:upper} of {sold} units fail within {period:given} {unit}, "
    "on average.",
)


class WarrantyOptions(Options):
    period = Option.positive("T", "The length of the warranty.").repeated().required()
    sold = Option.whole("N", "The number of units sold.").defaults_to(1000)


class Warranty(Question):
    """Give the claims to expect under a warranty."""

    key = "warranty"
    options = WarrantyOptions
    plots = {"claims": "the claims to expect under each warranty"}  # noqa: RUF012
    examples = ("dstu warranty motors.csv --equipment motor --period 5000 --period 8000",)

    def answer(self, context, options):
        fit = context.fit()
        bounded = fit.bound([Estimand.reliability(period) for period in options.period])
        context.log.warn(*bounded.warnings)
        rows = []
        for place, period in enumerate(options.period):
            lasts = bounded.widest(place)
            estimate = None if lasts.estimate is None else options.sold * (1 - lasts.estimate)
            rows.append({"period": period, "estimate": estimate, "upper": options.sold * (1 - (lasts.lower or 0))})
        about = {"sold": options.sold, "unit": fit.settings.unit, "confidence": fit.settings.confidence}
        table = listing(
            "claims",
            phrase("Claims"),
            period=(phrase("warranty"), "given"),
            estimate=(phrase("estimate"), "rough"),
            upper=(phrase("upper"), "upper"),
        )
        return context.result([ANSWER(**rows[0], **about)], [table], model=fit.problem.model.key, claims=rows, **about)

    def pictures(self, study, lives=None):
        def draw(ax):
            periods, uppers = ([row[key] for row in study["claims"]] for key in ("period", "upper"))
            ax.plot(periods, uppers, **style.BOUND, label=style.words(phrase("upper")))
            style.finish(ax, style.age_in(study["unit"]), phrase("claims"))

        return [Picture("claims", phrase("The upper bound of the claims under each warranty."), draw)]


@hookimpl
def dstu_studies():
    return [Warranty()]

"""What a study says of a law under which some units never fail."""

from dstu.plugin import Note

NEVER_FAIL = Note(
    "no-finite-life",
    "Under the law {model} some units never fail, so a life that has no figure here may be infinite. That any unit "
    "lasts for ever is an assumption of the law, which no data can prove.",
    severity="limits",
)

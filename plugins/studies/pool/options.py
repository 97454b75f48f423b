"""The options of `dstu pool`."""

from dstu.plugin import Option, Options


class PoolOptions(Options):
    by = Option.text("COLUMN", "The column, or a group's attribute, whose values are the plants.").defaults_to("plant")
    new_entry = Option.text(
        "KEY", "Give the shape as a catalogue entry with this key, which -o FILE.toml saves."
    ).such_that(lambda key: bool(key.strip()) and key.isprintable(), "must be a name on one line")

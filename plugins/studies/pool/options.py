"""The options of `dstu pool`."""

from dstu.plugin import Option, Options, phrase


class PoolOptions(Options):
    by = (
        Option.text("COLUMN", "The column, or a group's attribute, whose values are the plants.")
        .defaults_to("plant")
        .labelled(
            phrase("The plants are the values of"),
            phrase("A column, or an attribute of a group's objects. If empty, plant."),
        )
    )
    new_entry = (
        Option.text("KEY", "Give the shape as a catalogue entry with this key, which -o FILE.toml saves.")
        .such_that(lambda key: bool(key.strip()) and key.isprintable(), "must be a name on one line")
        .labelled(
            phrase("Key of a new catalogue entry"), phrase("Such as our-valves. The shape can then be saved under it.")
        )
    )

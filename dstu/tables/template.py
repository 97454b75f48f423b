"""A workbook to fill in. Its columns are typed, so that a tag keeps its zeros and a date is a date."""

import io

from dstu.tables.vocabulary import section

_SHEETS = {
    "Lives": {
        "time": "The age at failure, or so far.",
        "status": "failed or censored (still working).",
        "count": "How many units the row stands for. Write 1 for one.",
        "entry": "The age at which observation began. Empty means 0.",
    },
    "Register": {
        "tag": "The position's name, unique in the plant.",
        "type": "Such as check-valve. More columns may follow, as attributes.",
        "commissioned": "The date when it entered service.",
        "observed_from": "The date when reliable records begin, if later.",
        "serial": "The serial number of the unit that was commissioned.",
        "retired": "The date when it left service for good, if it has.",
    },
    "Events": {
        "tag": "As in the register. For a gap in the whole plant's log, *.",
        "date": "When it happened.",
        "kind": "Choose from the list.",
        "mode": "How it failed.",
        "reading": "The meter's reading.",
        "value": "A measurement's value.",
        "serial": "For a replacement, the serial number of the unit that comes in.",
        "count": "For a demand or a failed-demand, how many. Empty means 1.",
        "cost": "What the event cost.",
        "note": "Any remark.",
        "id": "Its number in your own system.",
    },
}
_DATES = ("date", "commissioned", "observed_from", "retired")
_NUMBERS = ("time", "count", "entry", "reading", "value", "cost")
_ROWS = 100_000


def template_workbook() -> bytes:
    import xlsxwriter

    out, lists = io.BytesIO(), {"status": ["failed", "censored"], "kind": list(section("kinds"))}
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
        for title, columns in _SHEETS.items():
            sheet = book.add_worksheet(title)
            for place, (heading, hint) in enumerate(columns.items()):
                shown = "yyyy-mm-dd" if heading in _DATES else "General" if heading in _NUMBERS else "@"
                sheet.set_column(place, place, 18, book.add_format({"num_format": shown}))
                sheet.write_string(0, place, heading, bold)
                allowed = {"validate": "list", "source": lists[heading]} if heading in lists else {"validate": "any"}
                sheet.data_validation(
                    1, place, _ROWS, place, {**allowed, "input_title": heading, "input_message": hint}
                )
            sheet.freeze_panes(1, 0)
    return out.getvalue()

"""Keeps every wording that was ever translated, since a stored result may hold it. Run it after rewording a message.

It moves each translation that the code no longer uses to `retired.po`, and adds new wordings to `wordings.txt`.
"""

import hashlib
from pathlib import Path

from babel.messages.pofile import read_po, write_po

HERE = Path(__file__).parent
FOLDER = HERE.parents[1] / "dstu/locale/uk"
NEVER_STORED = ("web.po", "help.po")
LEDGER = HERE / "wordings.txt"


def digest(message):
    return hashlib.sha256(f"{message.context or ''}\x04{message.id}".encode()).hexdigest()[:10]


def catalogues():
    found = {}
    for file in sorted(FOLDER.glob("*.po")):
        with file.open("rb") as stream:
            found[file.name] = read_po(stream)
    return found


def stored_wordings():
    return {digest(each) for name, own in catalogues().items() if name not in NEVER_STORED for each in own if each.id}


def ledger():
    return set(LEDGER.read_text(encoding="ascii").split())


def retire(is_used):
    every = catalogues()
    for name in every.keys() - {*NEVER_STORED, "retired.po"}:
        for each in [each for each in every[name] if each.id and not is_used(each)]:
            every["retired.po"].add(each.id, each.string, context=each.context)
            every[name].delete(each.id, each.context)
    for name, own in every.items():
        head = (FOLDER / name).read_text(encoding="utf-8").partition("\n\n")[0]
        for each in own:
            each.flags.clear()
        with (FOLDER / name).open("wb") as stream:
            stream.write(f"{head}\n\n".encode())
            write_po(stream, own, width=120, omit_header=True, no_location=True)


if __name__ == "__main__":
    import sys

    sys.path.insert(0, str(HERE.parent))
    from test_translations import is_used

    retire(is_used)
    LEDGER.write_text("".join(f"{each}\n" for each in sorted(ledger() | stored_wordings())), encoding="ascii")

"""Help in the reader's language. It is put together from sentences, so each sentence is translated by itself."""

import re

from dstu.messages.errors import in_each_language
from dstu.messages.notes import Note
from dstu.messages.translation import current_language, word

CONTEXT = "help"
_END = re.compile(r"(?<=[.?])\s+(?=[A-Z`-])")
# Sentences that dstu makes from a declaration, around what the declaration says.
_FOR_A_STUDY = re.compile(r"For ([a-z-]+): (.+)")
_DEFAULT = re.compile(r"Default: (\S+(?:, \S+)*)\.")


def sentences_of(paragraph: str) -> list[str]:
    return _END.split(" ".join(paragraph.split()))


def translated_help(paragraph: str) -> str:
    """A sentence with no translation, such as an outside plugin's, stays as it is."""
    return paragraph if current_language() == "en" else " ".join(map(_sentence, sentences_of(paragraph)))


def translatable(paragraph: str, *, as_clause: bool = False) -> Note:
    """Help as a value of an error. A clause begins with a small letter."""

    def said() -> str:
        text = translated_help(paragraph)
        return text[:1].lower() + text[1:] if as_clause else text

    return in_each_language(said)


def _sentence(text: str) -> str:
    for context in (CONTEXT, "title"):
        if (found := word(context, text)) != text:
            return found
    if made := _FOR_A_STUDY.fullmatch(text):
        said = _sentence(made[2][0].upper() + made[2][1:])
        return word(CONTEXT, "For {key}: {said}").format(key=made[1], said=said[0].lower() + said[1:])
    if made := _DEFAULT.fullmatch(text):
        return word(CONTEXT, "Default: {value}.").format(value=made[1])
    return text

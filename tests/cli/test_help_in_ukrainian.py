"""Every page of help is wholly Ukrainian, and no translation of help is left over."""

import re
from pathlib import Path

import click
import pytest
from babel.messages.pofile import read_po

import dstu
from dstu.cli.main import root
from dstu.messages import help as helps
from dstu.plugin import Question


def pages(command=root, parent=None):
    context = command.context_class(command, parent, command.name, **command.context_settings)
    yield command.get_help(context)
    for each in command.commands.values() if isinstance(command, click.Group) else ():
        yield from pages(each, context)


def sentences():
    """Each that is looked up for some page, and whether it has a translation of its own."""
    found, word, sentence = {}, helps.word, helps._sentence

    def looked_up(context, text):
        translation = word(context, text)
        if translation != text:
            found[text] = True
        return translation

    def asked(text):
        if (translation := sentence(text)) == text and re.search("[A-Za-z]{2}", text):
            found[text] = False
        return translation

    with pytest.MonkeyPatch.context() as patch, dstu.language("uk"):
        patch.setattr(helps, "word", looked_up)
        patch.setattr(helps, "_sentence", asked)
        list(pages())
    return found


def test_each_sentence_of_help_is_translated_and_each_translation_is_used():
    with (Path(dstu.__file__).parent / "locale/uk/help.po").open("rb") as stream:
        kept = {each.id for each in read_po(stream) if each.id}
    found = sentences()
    assert [text for text, is_translated in found.items() if not is_translated] == []
    # Only an outside plugin's study stands under the default heading.
    assert kept - found.keys() == {Question.section}


@pytest.mark.parametrize("words", ["--lang uk assess --help", "assess --lang uk --help", "assess --help --lang uk"])
def test_the_language_may_be_given_anywhere(cli, words):
    shown = cli(*words.split()).out
    assert shown.startswith("Використання: dstu assess")
    assert "Приклади:\n    dstu assess " in shown

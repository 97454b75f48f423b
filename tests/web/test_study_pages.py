"""The pages of studies, groups and the catalogue, and switching language on a page that came from a form."""

import html
import re

import pandas as pd
import pytest

import dstu
from dstu.messages.translation import catalogue
from dstu.runtime.registry import registry
from dstu.studies.declaration import options_of

GROUP = "check-valves"
FORECAST, SETTINGS, LIVES = (f"/group/{page}?name={GROUP}" for page in ("forecast", "settings", "lives"))
QUICKLY = {"no_check": "on"}
ENTRY = {"key": "ours", "model": "dm", "nu_range": "0.4:0.5", "source": "made-up trials", "seen": "0"}


def send(client, path, do, form="study", files=None, **typed):
    return client.post(str(path), data={"do": do, "form": form, **typed}, files=files)


def answer(page):
    return html.unescape(re.search(r'class="answer">(.*?)</p>', page.text)[1])


def link(page, pattern):
    return html.unescape(re.search(f'(?:href|action)="([^"]*{pattern}[^"]*)"', page.text)[1])


def switched(client, page):
    return client.get(link(page, r"/language\?"))


def fields(page):
    return re.findall(r'<(?:input|select|textarea)[^>]* name="([^"]+)"', page.text)


def test_every_option_of_a_study_has_a_label_and_a_hint_in_both_languages():
    lacking = set()
    for study in registry().studies():
        for name, option in options_of(study).items():
            if name in study.options.declared or option.label:
                words = [each.template for each in (option.label, option.hint) if hasattr(each, "template")]
                if not (option.label and option.hint and all(each in catalogue("uk") for each in words)):
                    lacking.add((study.key, name))
    assert lacking == set()


def test_every_study_has_a_page_with_all_its_own_options(client):
    listed = client.get("/studies").text
    for study in registry().studies():
        assert f"/study?kind={study.key}" in listed
        assert set(study.options.declared) <= set(fields(client.get(f"/study?kind={study.key}"))), study.key


@pytest.mark.slow
def test_an_outside_study_gets_a_page(client, tmp_path):
    (file := tmp_path / "outside.py").write_text(
        "from dstu.plugin import Note, Option, Options, Question, hookimpl\n"
        "class Own(Options):\n"
        "    times_over = Option.whole('N', 'A factor.').required()\n"
        "class Count(Question):\n"
        "    'Count the failures.'\n"
        "    key, options = 'count', Own\n"
        "    def answer(self, context, options):\n"
        "        n = context.lives().failures * options.times_over\n"
        "        return context.result([Note('count', '{n} failed.')(n=n)], failures=n)\n"
        "@hookimpl\n"
        "def dstu_studies():\n"
        "    return [Count()]\n"
    )
    registry().load_file(file)
    assert "Count the failures" in client.get(f"/studies?name={GROUP}").text
    assert "“Times over”" in send(client, "/study?kind=count", "work_out", table="1\n2").text
    assert answer(send(client, "/study?kind=count", "work_out", table="1\n2\n3", times_over="2")) == "6 failed."


def test_a_study_of_no_data_or_of_a_table_answers_as_python_does_and_needs_no_record(client_of, tmp_path, examples):
    client = client_of(tmp_path / "none.sqlite")
    page = send(client, "/study?kind=plan", "work_out", nu="0.5", error="0.2", **QUICKLY)
    assert answer(page) == dstu.plan(nu=0.5, error=0.2, no_check=True).headline
    assert 'value="store"' not in page.text
    lives, repairs = examples / "pumps.csv", examples / "pump-repairs.csv"
    files = {"file": ("a.csv", lives.read_bytes()), "file:repairs": ("b.csv", repairs.read_bytes())}
    page = send(client, "/study?kind=availability", "work_out", files=files, nu="lots")
    page = send(client, page.url, "work_out", nu="0.5", **QUICKLY)
    assert answer(page) == dstu.availability(lives, repairs=repairs, nu=0.5, no_check=True).headline


def test_a_system_is_typed_as_toml_and_names_no_path(client):
    text = '[units.v]\n{}\nno_check = true\n[blocks.pair]\nparallel = ["2 * v"]'
    page = send(client, "/study?kind=system", "work_out", data=text.format('file = "pumps.csv"'), at="3000")
    assert (page.status_code, 'class="answer"' in page.text) == (400, False)
    assert "TOML" in send(client, "/study?kind=system", "work_out", data="[", at="3000").text
    page = send(client, "/study?kind=system", "work_out", data=text.format(f'group = "{GROUP}"'), at="3000")
    assert "pair" in answer(page)


def test_store_stores_what_was_shown_once_and_it_is_listed_with_its_own_lives(client, db):
    record = dstu.open(db, author="other")
    shown = send(client, FORECAST, "work_out", until="2030-06-01", **QUICKLY)
    failures = sum(life["right"] is not None for life in record.lives(GROUP).to_list())
    record.record("KV-103", "failure", date="2023-12-01")
    for _ in range(2):
        stored = send(client, shown.url, "store", "store", until="2040-01-01")
        assert (answer(stored), stored.url.params["id"]) == (answer(shown), "3")
    assert f"failures: {failures}." in client.get(link(stored, r"/group/lives\?")).text
    assert f"failures: {failures + 1}." in client.get(LIVES).text
    assert "/result?id=3" in client.get(f"/group?name={GROUP}").text
    assert [(each["id"], each["kind"]) for each in record.stored_studies(GROUP)] == [(3, "forecast")]
    assert record.stored_studies() == []


def test_a_forecast_to_a_date_names_it_and_counts_the_units_that_fall_short(db):
    record = dstu.open(db)
    for keep, chance in ((None, 0.9), (0.8, 0.8), (0.01, 0.01)):
        study = record.study("forecast", GROUP, until="2030-06-01", keep=keep, no_check=True)
        short = sum(unit["reliability_lower"] < chance for unit in study["units"])
        assert (study["until"], study["short"]) == ("2030-06-01", short)
        assert f"until 2030-06-01: {short} of {len(study['units'])}." in study.headline
    assert short == 0


def test_quick_assessment_keeps_its_file_over_text_that_was_left_in_the_form(client):
    files = {"file": ("a.csv", b"time\n1000\n2000\n3000")}
    first = send(client, "/quick", "assess", "quick", files, table="time\n1\n2", nu="0.5", **QUICKLY)
    assert re.search(r'name="table"[^>]*>\s*</textarea>', first.text)
    again = send(client, first.url, "assess", "quick", table="", nu="0.5", confidence="0.9", **QUICKLY)
    assert answer(again) == answer(first)
    assert send(client, again.url, "assess", "quick", **{"drop:table": "on"}).status_code == 400


@pytest.mark.parametrize("column", ["1000.5\n2000\n3000\n", "1 000,5\r\n\r\n2 000\r\n3 000"])
def test_quick_assessment_takes_a_plain_column_and_says_how_it_read_it(client, column):
    page = send(client, "/quick", "assess", "quick", table=column, nu="0.5", **QUICKLY)
    assert answer(page) == dstu.assess(pd.DataFrame({"time": [1000.5, 2000, 3000]}), nu=0.5, no_check=True).headline
    assert "have no heading" in page.text


def test_switching_language_keeps_the_choices_and_the_answer(client, db):
    page = switched(client, send(client, FORECAST, "work_out", horizon="8,760", keep="0.995", **QUICKLY))
    with dstu.language("uk"):
        assert answer(page) == dstu.open(db).study("forecast", GROUP, horizon=8760, keep=0.995, no_check=True).headline
    assert ('value="8760"' in page.text, 'value="0,995"' in page.text) == (True, True)
    page = switched(client, send(client, "/verify", "verify", "verify"))
    assert "The record verifies" in page.text
    page = switched(client, send(client, SETTINGS, "save", "group", confidence="lots"))
    assert ('lang="uk">' in page.text, 'role="alert"' in page.text, 'value="lots"' in page.text) == (True,) * 3
    assert 'value="lots"' in switched(client, page).text


def test_switching_language_keeps_the_choices_of_an_import_and_imports_nothing(client, db):
    entries, log = dstu.open(db).head()["entries"], b"tag,date,kind\nKV-103,2023-12-01,defect\n"
    review = send(client, "/import", "upload", "upload", {"file": ("log.csv", log)})
    form = re.search(r'name="form" value="(\w+)"', review.text)[1]
    page = switched(client, send(client, review.url, "", form, reason="the December log"))
    assert ('lang="uk">' in page.text, 'value="the December log"' in page.text) == (True, True)
    assert dstu.open(db).head()["entries"] == entries


def test_the_group_form_has_only_its_questions_fields(client):
    new = client.get("/group/settings")
    assert re.search(r'name="rely_on".*?<option value="([\w-]+)" selected', new.text, re.DOTALL)[1] == "any-law"
    for question, requirement in {"life": "require", "wear": "require", "standby": "standby.require"}.items():
        names = fields(send(client, "/group/settings", "", "group", question=question, drawn="life"))
        assert [name for name in names if name.endswith("require")] == [requirement]
        assert ("equipment" in names, "wear.limit" in names) == (question != "standby", question == "wear")


def test_going_to_another_question_and_back_loses_no_setting(client, db):
    dstu.open(db).set_group(GROUP, require="mean=1000")
    before = dstu.open(db).group(GROUP)
    page = send(client, SETTINGS, "", "group", question="life", drawn="standby")
    assert f'value="{before.definition.requirement}"' in page.text
    assert send(client, SETTINGS, "save", "group", question="life", drawn="standby").status_code == 400
    assert dstu.open(db).group(GROUP) == before


def test_the_group_form_shows_what_matches_and_saves_no_blank_condition(client, db):
    record = dstu.open(db, author="other")
    for tag, mode in (("KV-102", "Sticking"), ("KV-103", "sticking")):
        record.record(tag, "failure", date="2023-12-01", mode=mode)
    page = send(client, "/group/settings", "match", "group", key1="tag", is1="KV-102", key2="tag", is2="KV-103")
    assert "Objects that match: 2. Their failures on record: 2." in page.text
    assert ">Sticking (2)<" in page.text
    assert send(client, "/group/settings", "save", "group", name="new", key1="type", is1="").status_code == 400
    send(client, "/group/settings", "save", "group", name="new", key1="type", is1="", key2="tag", is2="KV-*")
    assert record.group("new").definition.where == {"tag": ["KV-*"]}


def test_a_failure_is_excluded_in_the_life_table_and_stays_so_when_a_setting_is_cleared(client, db):
    record, tick = dstu.open(db), next(name for name in fields(client.get(LIVES)) if name.startswith("exclude"))
    before = record.group(GROUP).definition
    assert send(client, LIVES, "exclude", "exclude", **{tick: "on"}).status_code == 400
    page = send(client, LIVES, "exclude", "exclude", reason="a crane hit it", **{tick: "on"})
    assert (tick in fields(page), "a crane hit it" in page.text) == (False, True)
    assert record.group(GROUP).definition.settings == before.settings
    send(client, SETTINGS, "save", "group", key1="type", is1="check-valve", equipment="valve")
    assert record.group(GROUP).definition.excluded == {int(tick.removeprefix("exclude")): "a crane hit it"}


def test_a_group_follows_a_kept_entry_and_a_result_pins_it(client, db):
    record = dstu.open(db, author="other")
    seen = str(record.head()["entries"] + 1)
    send(client, "/catalogue/entry", "save_entry", "entry", **ENTRY)
    assert '<option value="ours"' in client.get(SETTINGS).text
    group = record.set_group("own", where="type=check-valve", equipment="ours", no_check=True)
    assert "--catalogue <ours> " in str(group)
    first = record.reassess("own")[0]
    by_hand = record.set_group("hand", where="type=check-valve", nu_range=(0.4, 0.5), no_check=True)
    assert first.conclusion.bound == record.reassess(by_hand.name)[0].conclusion.bound
    assert "made-up trials" in client.get(f"/result?id={first.id}").text

    path, edited = "/catalogue/entry?key=ours", ENTRY | {"nu_range": "0.4:0.9", "seen": seen}
    assert "Reassess them" in send(client, path, "save_entry", "entry", **edited).text
    assert send(client, path, "save_entry", "entry", **edited | {"title": "from a second tab"}).status_code == 400
    assert record.status("own")[0].out_of_date
    assert record.reassess("own")[0].conclusion.bound < first.conclusion.bound
    assert record.show(first.id).document["settings"]["catalogue"]["equipment"]["ours"]["nu"] == [0.4, 0.5]

    assert send(client, path, "drop_entry", "drop").status_code == 400
    assert "catalogue" not in record.set_group("own", equipment="valve").definition.settings
    assert send(client, path, "drop_entry", "drop").status_code == 200
    assert record.verify().ok


def test_a_kept_entry_serves_a_study_and_a_quick_assessment(client):
    send(client, "/catalogue/entry", "save_entry", "entry", **ENTRY)
    for path, does, form, table in ((FORECAST, "work_out", "study", ""), ("/quick", "assess", "quick", "100\n300")):
        named = send(client, path, does, form, table=table, equipment="ours", **QUICKLY)
        typed = send(client, path, does, form, table=table, equipment="valve", nu_range="0.4:0.5", **QUICKLY)
        assert answer(named) == answer(typed)


@pytest.mark.parametrize("bad", [{"key": "Valve"}, {"model": "nothing"}, {"nu_range": "0.5:0.4"}, {"source": ""}])
def test_a_bad_entry_is_refused(client, db, bad):
    assert send(client, "/catalogue/entry", "save_entry", "entry", **ENTRY | bad).status_code == 400
    assert dstu.open(db).kept("catalogue") == []


@pytest.mark.slow
def test_pool_keeps_its_entry_in_the_record_and_all_replays(client, db):
    ages = [(plant, scale * age) for plant, scale in (("A", 1), ("B", 2)) for age in (50, 70, 90, 100, 120, 170)]
    table = "plant,time\n" + "".join(f"{plant},{age}\n" for plant, age in ages)
    shown = send(client, "/study?kind=pool", "work_out", table=table, new_entry="learnt")
    assert "It was learnt from failures (12)" in send(client, shown.url, "keep_entry", "entry", seen="0").text
    record = dstu.open(db, author="other")
    path, seen = "/catalogue/entry?key=learnt", str(record.head()["entries"])
    stored = record.study("forecast", GROUP, equipment="learnt", no_check=True, store=True)
    send(client, path, "save_entry", "entry", **ENTRY | {"title": "Renamed", "seen": seen})
    entry = record.set_group(GROUP, equipment="learnt").definition.settings["catalogue"]["equipment"]["learnt"]
    pooled = dstu.pool(pd.DataFrame(ages, columns=["plant", "time"]), new_entry="learnt")
    assert (entry["title"], entry["nu"]) == ("Renamed", pooled["catalogue_entry"]["fields"]["nu"])
    assert record.verify(replay=True).replayed == stored["id"]

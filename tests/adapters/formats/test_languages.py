"""A railway's own catalogues, and the language of the topics."""

import json
import shutil

import pytest

from adapters.examples import STARTER
from adapters.formats.area import read_area
from adapters.formats.area.write import config_text
from adapters.formats.languages.shipped import shipped
from dispatchd.engine.policy_calls import Reply
from dispatchd.engine.saved_state import cards
from dispatchd.events import DelayReport
from dispatchd.planning import Proposal
from dispatchd.railway.wording import phrase
from testbed.areas import with_every_wait
from tests.adapters.web.rig import at, planned

SAVES = 'msgid "Saves {duration}."\n'
WAITS = 'msgid "in {count} wait"\nmsgid_plural "in {count} waits"\n'
LATE = [DelayReport(time=at("07:50"), train="101", delay_s=420)]


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STARTER, tmp_path / "area")


def choose(folder, code):
    settings = folder / "area.toml"
    settings.write_text(f'language = "{code}"\n{settings.read_text()}')


def saves(area, code):
    return area.catalogues[code].translated(phrase("Saves {duration}.", duration="1 min"))


def engine_of(folder):
    return planned(events=LATE, area=with_every_wait(read_area(folder))).engine


def test_a_railway_adds_a_language_and_keeps_its_work_when_it_refreshes(dispatchd, folder):
    assert SAVES in dispatchd("language").out
    assert dispatchd("language", "FI", folder).status == 0
    path = folder / "fi.po"
    text = path.read_text().replace(f'{SAVES}msgstr ""', f'{SAVES}msgstr "Säästää {{duration}}."')
    path.write_text(f'{text}\nmsgid "Gone"\nmsgstr "Poissa"\n')
    choose(folder, "fi")
    assert "has no message 'Gone'" in "".join(dispatchd("check", folder)[1:])
    assert dispatchd("language", "fi", folder).status == 0
    area = read_area(folder)
    assert saves(area, "fi") == "Säästää 1 min."
    assert '#~ msgstr "Poissa"' in path.read_text()
    assert 'language = "fi"' in config_text(area)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_one_message_is_changed_and_the_rest_stay(folder, encoding):
    text = f'{SAVES}msgstr  "Verkürzt um {{duration}}." \n'.replace("\n", "\r\n")
    (folder / "DE_at.PO").write_bytes(text.encode(encoding))
    area = read_area(folder)
    assert saves(area, "de-AT") == "Verkürzt um 1 min."
    assert area.catalogues["de-AT"].messages["Accept"] == "Annehmen"


@pytest.mark.parametrize("entry", [f'#, fuzzy\n{SAVES}msgstr "{{x}}"', f'{SAVES}msgstr ""', ""])
def test_a_fuzzy_or_missing_message_is_english(folder, entry):
    (folder / "fi.po").write_text(entry)
    assert saves(read_area(folder), "fi") == "Saves 1 min."


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (SAVES + 'msgstr "Spart {duration}.', 3, "cannot be read"),
        (SAVES + "msgstr „Spart {duration}.“", 3, "straight quotes"),
        (SAVES, 2, "missing msgstr"),
        ('msgstr "Spart"', 2, "msgstr cannot follow nothing"),
        (SAVES + 'msgstr "Spart {dauer}."', 2, "{dauer} is unknown; this message has {duration}"),
        (SAVES + 'msgstr "Spart."', 2, "{duration} is missing"),
        (SAVES + 'msgstr "{duration.__class__}"', 2, "'{duration.__class__}' is no placeholder"),
        (SAVES + 'msgstr "{duration} {duration[0]}"', 2, "is no placeholder"),
        (SAVES + 'msgstr "{duration:>999999}"', 2, "is no placeholder"),
        ((SAVES + 'msgstr "{duration}"\n') * 2, 4, "on line 2 already"),
        (WAITS + 'msgstr[0] "a"\nmsgstr[2] "c"', 2, "more translations"),
        ('msgid ""\nmsgstr "Plural-Forms: nplurals=2; plural=n.real;\\n"', 3, "header is faulty"),
        ('msgid ""\nmsgstr "Plural-Forms: nplurals=2; plural=n;\\n"', 3, "beyond nplurals=2"),
    ],
)
def test_a_bad_catalogue_is_refused_with_its_line_and_cause(dispatchd, folder, text, line, cause):
    (folder / "de.po").write_text(f"# Ours\n{text}\n")
    result = dispatchd("plan", folder, folder / "delay.csv")
    assert result.status == 2
    assert f"de.po:{line}: " in result.err and cause in result.err


@pytest.mark.parametrize(("code", "cause"), [("fi", "add fi.po"), ("German", 'language = "de"')])
def test_an_unknown_language_is_refused(dispatchd, folder, code, cause):
    choose(folder, code)
    error = dispatchd("plan", folder, folder / "delay.csv").err
    assert "area.toml:1: " in error and cause in error


def test_slovene_has_four_plural_forms():
    forms = shipped()["sl"].plural_forms
    assert [forms[n] for n in (1, 2, 3, 4, 5, 0, 101, 102)] == [0, 1, 2, 2, 3, 3, 0, 1]


def test_topics_are_english_until_the_area_chooses_a_language(folder):
    (folder / "en.po").write_text('msgid "Decide by {time}."\nmsgstr "By {time}!"')
    engine = engine_of(folder)
    english = engine.outbox.picture()
    assert "Decide by" in english["advice"][0]["text"]
    choose(folder, "sl")
    slovene = engine_of(folder).outbox.picture()
    assert slovene["advice"][0]["text"].startswith("Zadržite vlak 202 na postaji Brook na tiru")
    assert "vlak 202 čaka" in slovene["conflicts"][0]["text"]
    assert slovene["advice"][0].keys() == english["advice"][0].keys()

    engine.change_area(with_every_wait(read_area(folder)))
    engine.replan(lambda problem, start: Reply(Proposal(start)))
    assert engine.outbox.picture()["advice"][0]["text"] == slovene["advice"][0]["text"]


def test_a_stored_card_stays_translatable_and_an_older_one_still_loads(folder):
    engine, german = engine_of(folder), shipped()["de"]
    card, sections = next(iter(engine.plan.advice.values())), engine.area.network.sections
    plain = json.loads(json.dumps(cards.of_advice(card)))
    again = cards.advice_from(plain, sections)
    assert again.text == card.text and "zurückhalten" in german.translated(again.text)
    older = {name: value for name, value in plain.items() if "words" not in name}
    assert german.translated(cards.advice_from(older, sections).text) == card.text

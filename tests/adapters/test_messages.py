"""The template is that of the source, and the catalogues are whole. `make languages` helps."""

import re

import pytest

from adapters import messages
from adapters.formats.languages.po_file import english_of
from adapters.formats.languages.shipped import known_messages, shipped


def test_the_template_is_current():
    assert {english_of(each) for each in messages.template() if each.id} == {
        *known_messages().values()
    }


@pytest.mark.parametrize("code", ["de", "sl"])
def test_every_message_is_translated(code):
    assert known_messages().keys() - shipped()[code].messages.keys() == set()


def test_the_console_gives_every_message_as_a_literal():
    call = re.compile(r"""(?<![\w.$])(?:t|tn|rich)\(\s*[^\s"'].*""")
    scripts = (messages.ROOT / "adapters/web/static/js").rglob("*.js")
    sources = (each.read_text() for each in scripts if each.name != "language.js")
    assert [found for source in sources for found in call.findall(source)] == []


def test_messages_are_found_in_nested_templates(tmp_path):
    script = tmp_path / "panel.js"
    script.write_text(
        'html`<p>${a && html`<b>${t("One " +\n"\\"two\\"")}</b>`}${tn("a", "b", n)}`; split("x")'
    )
    assert list(messages.messages_in(script)) == [('One "two"',), ("a", "b")]

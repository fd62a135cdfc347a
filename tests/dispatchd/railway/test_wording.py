"""Phrases: plain text to every caller, and translatable wherever they have been."""

import copy
import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dispatchd.railway.wording import Catalogue, phrase, sentences, text_from, words_of

GERMAN = Catalogue({"Hold {train}.": "{train} zurückhalten."}, ())


def stored(text):
    return text_from(json.loads(json.dumps(words_of(text))))


@pytest.mark.parametrize(
    "carry", [copy.copy, copy.deepcopy, lambda text: pickle.loads(pickle.dumps(text)), stored]
)
@given(train=st.text() | st.sampled_from(["{train}", "{0.real}", "{rest}", "Hold {train}.", "\\1"]))
def test_a_phrase_keeps_its_message_and_leaves_its_values_as_they_are(carry, train):
    text = carry(sentences(act=phrase("Hold {train}.", train=train), none="", rest=phrase("Go.")))
    assert {text} == {f"Hold {train}. Go."}
    assert GERMAN.translated(text) == f"{train} zurückhalten. Go."
    assert stored(GERMAN.translated(text)) == text


def test_plain_text_is_never_taken_for_a_message():
    assert GERMAN.translated(stored("Hold {train}.")) == "Hold {train}."

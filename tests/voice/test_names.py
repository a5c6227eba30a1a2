"""Names that were spelt by ear. Here a table of scores stands in for the model's judgement."""

from functools import cache

import pytest

from core.questions.models import RiderMessage
from core.replying import answer_message
from core.text.sounds import pronunciation
from core.voice.guesses import Guesser
from core.voice.names import with_names
from core.voice.vocabulary import NameHints
from tests.support.feeds import load

STOPS = {
    "en": "Anacostia; Ballston-MU; Benning Rd; Dunn Loring; East Falls Church; West Falls Church; Foggy Bottom-GWU; Reston; Weston; W 42 St; W 43 St; Knightsbridge",
    "de": "Maximilianstr.; Theresienwiese; Marienplatz; Hauptbahnhof",
    "es": "Plaza de Castilla; Vallecas; Chamartín; Calle Hortaleza",
    "pt": "Praça da Sé; Tatuapé; Anhangabaú; Conceição",
    "ru": "Чертановская; Тверская; Новогиреево",
    "zh": "人民广场; 徐家汇; 陆家嘴; 静安寺",
}


@cache
def planner_in(language):
    first, *others = STOPS[language].split("; ")
    rows = ["line,stop,minutes,both_ways", f"1,{first},,yes", *(f"1,{stop},2," for stop in others)]
    return load("\n".join(rows))[0]


def heard(text, language="en", own_names=(), otherwise=-8, **scores):
    """A text that has one of the words in `scores` gets that score. The text as it was heard gets 0."""

    def judge(texts):
        given = ([score for word, score in scores.items() if word in t] for t in texts)
        return [0, *(sum(own) if own else otherwise for own in list(given)[1:])]

    indexes = NameHints(planner_in(language).network).indexes(own_names)
    return with_names(Guesser(text, language, indexes), judge).transcript


def answer(text, language="en", **more):
    return answer_message(planner_in(language), RiderMessage(text=text, language=language, **more))


@pytest.mark.parametrize(
    ("language", "written", "said"),
    [
        ("en", "W 4 St", "West 4th Street"),
        ("en", "St. Marks Av", "Saint Marks Avenue"),
        ("en", "E 21 St", "East 21st Street"),
        ("en", "111 St", "111th Street"),
        ("en", "MAIN ST NORTH", "Main Street North"),
        ("en", "King's Rd", "King's Road"),
        ("de", "Goethestr.", "Goethestraße"),
        ("es", "Av. Juárez", "Avenida Juárez"),
        ("ru", "ул. Ленина", "улица Ленина"),
    ],
)
def test_a_name_is_read_aloud(language, written, said):
    assert pronunciation(language).said(written) == said


@pytest.mark.parametrize(
    ("language", "text", "meant"),
    [
        ("en", "From Anna Coster to Boston.", "From Anacostia to Ballston."),
        ("en", "I met Bending Rode, going to Reston", "I'm at Benning Road, going to Reston"),
        ("en", "From done Lorinto foggy bottom at 9", "From Dunn Loring to Foggy Bottom at 9"),
        ("de", "Von Teresien Wise zum Marien Blatz", "Von Theresienwiese zum Marienplatz"),
        ("es", "De Bayecas a Chamartin", "De Vallecas a Chamartín"),
        ("pt", "De Tatu a pé para Anhanga Baú", "De Tatuapé para Anhangabaú"),
        ("ru", "От Чиртановской до Тверской", "От Чертановской до Тверской"),
        ("zh", "从徐佳慧到路家嘴怎么走", "从徐家汇到陆家嘴怎么走"),
    ],
)
def test_names_are_found_by_sound(language, text, meant):
    transcript = heard(text, language)
    assert (transcript.text, transcript.doubts) == (meant, {})


def test_the_model_chooses_between_names_that_sound_alike():
    assert heard("to Leston", Reston=-2, Weston=-12).text == "to Reston"
    assert heard("to Leston", Reston=-12, Weston=-2).text == "to Weston"


def test_the_rider_is_asked_if_the_model_cannot_choose():
    transcript = heard("from Anacostia to Leston", Reston=-3, Weston=-3.5)
    assert transcript.shown == "from Anacostia to Leston"
    outcome = answer(transcript.text, doubts=transcript.doubts)
    assert (outcome.unclear, outcome.question.destination) == ("destination", "Leston")
    assert [place.name for place in outcome.answer.candidates][:2] == ["Reston", "Weston"]


def test_a_name_that_sounds_closer_is_offered_though_the_model_prefers_another():
    [doubt] = heard("to Boston", Weston=0, Ballston=-8, otherwise=-30).doubts.values()
    assert doubt.names[:2] == ["Weston", "Ballston"]


def test_words_stand_if_no_name_fits_the_sound():
    assert heard("to Boston", otherwise=-40).text == "to Boston"


@pytest.mark.parametrize("text", ["to Falls Church", "later please", "from here to work at 9:30"])
def test_what_was_heard_rightly_stands(text):
    assert heard(text).text == text


def test_a_number_is_not_lightly_changed():
    assert heard("to West 49th Street", otherwise=-14).text == "to West 49th Street"


def test_a_saved_place_is_not_taken_for_a_stop():
    assert heard("to Boston", own_names=["boston"]).text.lower() == "to boston"


def test_a_dictated_name_with_the_same_sound_is_taken():
    assert answer("from Reston to Nites Brij").question.destination.name == "Knightsbridge"


@pytest.mark.parametrize(
    ("language", "text", "name"),
    [
        ("en", "from Reston to Fockey Bottum", "Foggy Bottom-GWU"),
        ("en", "from Reston to Anna Koster", "Anacostia"),
        ("zh", "从静安寺到许佳慧", "徐家汇"),
    ],
)
def test_a_dictated_name_with_a_like_sound_is_found(language, text, name):
    outcome = answer(text, language)
    assert [*outcome.answer.candidates, outcome.question.destination][0].name == name

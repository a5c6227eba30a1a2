"""Takes a voice note through each step, from its file to its transcript."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from core.phrases.lexicon import lexicons
from core.phrases.tokens import MAX_MESSAGE_LENGTH
from core.places.sounds import SoundIndex
from core.text.languages import DEFAULT_LANGUAGE, table_of
from core.voice import audio
from core.voice.guesses import Guesser
from core.voice.names import Hearing, with_names
from core.voice.transcript import Transcript, Unintelligible
from core.voice.vocabulary import NameHints
from core.voice.whisper import Encoded, Whisper

MIN_COPIED_LENGTH = 8


class Listener:
    def __init__(self, model: Whisper) -> None:
        self._model = model

    def warm_up(self) -> None:
        lexicons()
        silence = np.zeros(audio.SAMPLE_RATE, np.float32)
        audio.speech_in(silence)
        self._model.score(self._model.encode(silence), DEFAULT_LANGUAGE, ["warm up"])

    def hear(
        self, file: bytes, language: str, vocabulary: NameHints, own_names: Iterable[str] = ()
    ) -> Transcript:
        """`language` is the rider's own, and `own_names` are names that the network lacks."""
        try:
            speech = audio.speech_in(audio.decode(file))
        except Unintelligible as error:
            return Transcript(fault=error.fault)
        if not len(speech):
            return Transcript(fault="voice_no_speech")
        sound = self._model.encode(speech)
        language = self._model.language(sound, language)
        indexes = vocabulary.indexes(own_names)
        first = self._read(sound, language, indexes, table_of(language, "sounds")["example"])
        if not first.missed:
            return first.transcript
        # Without the example, the model often mishears a name in another way, which may be closer.
        second = self._read(sound, language, indexes, "")
        is_better = second.found > first.found or first.transcript.fault
        return (second if is_better else first).transcript

    def _read(
        self, sound: Encoded, language: str, indexes: list[SoundIndex], example: str
    ) -> Hearing:
        text = self._model.transcribe(sound, language, example)
        # A model that cannot make out the speech may copy the example's names.
        if not any(map(str.isalnum, text)) or (len(text) >= MIN_COPIED_LENGTH and text in example):
            return Hearing(Transcript(fault="voice_no_speech"), found=0, missed=1)
        if len(text) > MAX_MESSAGE_LENGTH:  # the bot refuses it, as it would if it were typed
            return Hearing(Transcript(text=text), found=0, missed=0)
        judge = partial(self._model.score, sound, language)
        return with_names(Guesser(text, language, indexes), judge)

"""A real model in the real service. It is downloaded once, and the speech is synthetic."""

import json
import signal

import numpy as np
import pytest

pytest.importorskip("faster_whisper", reason="the voice extra is not installed")

from core.base.errors import Refusal
from core.voice.audio import decode
from core.voice.model_files import model_folder
from tests.support.service import Service, qroute, wait_until
from tests.support.sounds import RATE, in_the_street, street_noise, voice_note
from tests.support.voice_notes import CLIPS, LINES, MODEL, clip, speak
from worker.store import keys, processes
from worker.store.queues import queue_of


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    model_folder(MODEL, print)
    (path := tmp_path_factory.mktemp("network") / "metro.csv").write_text(LINES)
    with Service(path, voice_model=MODEL) as running:
        wait_until(lambda: processes.alive(running.redis)["transcriber"], "the transcriber")
        yield running
        assert not running.redis.keys(keys.voice_note("*"))
        assert not any(word in running.log for word in ("Ballston to", "Copenhagen", "tomorrow"))


def test_a_question_and_its_follow_up(service):
    heard, _, heading, *_ = speak(rider := service.rider(), clip("ballston")).text.split("\n")
    assert heard.startswith("🎤 From Ballston to Cheverly")
    assert heading == "Ballston-MU → Cheverly"
    _, _, heading, time, *_ = speak(rider, clip("tomorrow")).text.split("\n")
    assert heading == "Ballston-MU → Cheverly" and "tomorrow" in time and "09:00" in time


def test_a_question_in_the_street_from_a_rider_of_another_language(service):
    voices = [decode(clip("tomorrow")), decode(clip("ballston"))]
    noisy = in_the_street(decode(clip("anacostia")), 20, np.random.default_rng(1), voices)
    reply = speak(service.rider(language="de"), voice_note(noisy))
    assert "\nAnacostia → West Falls Church\n" in reply.text


def test_a_place_that_the_network_lacks_is_not_made_into_one(service):
    assert "I don't know a stop called Copenhagen" in speak(service.rider(), clip("elsewhere")).text


BAD_NOTES = {
    "silence": (lambda: voice_note(np.zeros(3 * RATE)), "couldn't hear any words"),
    "noise": (
        lambda: voice_note(0.1 * street_noise(4 * RATE, np.random.default_rng(1))),
        "couldn't hear any words",
    ),
    "longer than it claims": (lambda: voice_note(np.zeros(40 * RATE)), "too long"),
    "empty": (bytes, "couldn't play"),
    "text": (lambda: b"from Zoo to Harbour", "couldn't play"),
    "only a header": (lambda: clip("ballston")[:100], "couldn't play"),
    "a format that is not allowed": (
        lambda: voice_note(decode(clip("ballston")), "matroska"),
        "couldn't play",
    ),
}


@pytest.mark.parametrize("kind", BAD_NOTES)
def test_a_note_without_words_gets_a_plain_reply(service, kind):
    make, reply = BAD_NOTES[kind]
    assert reply in speak(service.rider(), make()).text


@pytest.mark.parametrize(
    "kind", [("mp3", "libmp3lame"), ("mp4", "aac"), ("wav", "pcm_s16le"), ("flac", "flac")]
)
def test_other_kinds_of_sound_file_are_read(kind):
    assert len(decode(voice_note(np.zeros(2 * RATE), *kind))) == pytest.approx(2 * RATE, rel=0.1)


def test_typed_questions_go_on_and_a_killed_transcriber_loses_nothing(service):
    [transcriber] = [p for p in service.family() if p.cmdline()[-1:] == ["voice"]]
    waiting = lambda: [c for c in service.redis.client_list() if "b" in c["flags"]]  # noqa: E731
    wait_until(lambda: sum(c["cmd"] == "blmove" for c in waiting()) == 3, "idle workers")
    transcriber.send_signal(signal.SIGSTOP)
    speak(speaker := service.rider(), clip("ballston"), wait=False)
    (typist := service.rider()).say("Reston to Cheverly", wait=False)
    wait_until(lambda: typist.received and service.redis.keys(keys.voice_note("*")), "the note")
    wait_until(lambda: not queue_of(service.redis, keys.VOICE_QUEUE).count, "the note to be taken")
    assert not speaker.received
    transcriber.kill()
    service.settle()
    [reply] = speaker.received
    assert "Ballston-MU → Cheverly" in reply.text


def test_the_terminal_sends_a_file_as_a_note(service):
    typed = f"/voice {CLIPS / 'ballston.ogg'}\n/voice nowhere.ogg\n"
    shown = qroute("chat", env=service.env, stdin=typed).stdout
    assert "🎤 From Ballston" in shown and "No such file" in shown


def test_the_doctor_runs_the_model(service):
    report = qroute("doctor", env=service.env | {"TELEGRAM_BOT_TOKEN": ""}, code=1).stdout
    assert f"ok    Voice notes: {MODEL} loads and runs." in report


def test_a_converted_folder_is_used_as_it_is():
    converted = model_folder(MODEL, print)
    assert model_folder(str(converted), pytest.fail) == converted


def test_a_folder_without_whisper_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (tmp_path / "config.json").write_text(json.dumps({"model_type": "bert"}))
    with pytest.raises(Refusal, match="not a Whisper model"):
        model_folder(str(tmp_path), print)
    with pytest.raises(Refusal, match="neither a folder nor"):
        model_folder(str(tmp_path / "missing"), print)

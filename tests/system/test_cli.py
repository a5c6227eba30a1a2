import json
import os
import signal
import subprocess

import psutil
import pytest

from tests.support.feeds import ROOT, WEDNESDAY
from tests.support.service import QROUTE, is_running, qroute

NOW = {"QROUTE_NOW": f"{WEDNESDAY}T08:00:00"}


def test_matrix_prints_the_papers_q_and_t():
    assert (
        qroute("matrix", "--network", "wang-li", "q").stdout
        == (ROOT / "tests/data/wang-li.q.csv").read_text()
    )
    rows = qroute("matrix", "--network", "wang-li", "t", "--power", "2").stdout.splitlines()
    assert rows[2].split(",")[9] == "2"


def test_plan_answers_in_words_or_json():
    assert (
        "Impedance 36 = riding 21 + transfers 15"
        in qroute("plan", "--network", "wang-li", "from 1 to 15").stdout
    )
    answer = json.loads(qroute("plan", "zoo to harbour at 9", "--json", env=NOW).stdout)
    assert (answer["status"], answer["journeys"][0]["depart"][:19]) == (
        "ok",
        f"{WEDNESDAY}T09:04:00",
    )


def test_a_batch_gets_one_answer_for_each_request_in_order():
    requests = [
        '{"from": "id:1", "to": "15", "alternatives": true}',
        '{"from": "15", "to": "1"}',
        '{"from": "1", "to": "nowhere"}',
        '{"from": "5", "to": "id:5"}',
        '{"from": "1", "to": "15", "max_transfers": -1}',
        '{"from": "1", "to": "15", "depart": "2026-01-01T08:00", "arrive": "2026-01-01T09:00"}',
        "not json",
    ]
    output = qroute(
        "plan", "--network", "wang-li", "--batch", "-", stdin="\n".join(requests)
    ).stdout
    answers = [json.loads(line) for line in output.splitlines()]
    statuses = ["ok", "no_journey", "unknown_place", "same_place", *["bad_request"] * 3]
    assert [answer["status"] for answer in answers] == statuses
    assert answers[4]["message"].startswith("max_transfers: ")
    journey = answers[0]["journeys"][0]
    assert {
        "impedance": 36,
        "transfers": 1,
        "depart": None,
        "fare": None,
    }.items() <= journey.items()
    leg = {"kind": "ride", "line": "R1", "trip_id": None, "stops": ["1", "2"], "stay_seated": False}
    assert leg.items() <= journey["legs"][0].items()


@pytest.mark.parametrize(
    ("arguments", "env", "says"),
    [
        (["plan", "--network", "missing.zip", "a to b"], {}, "Cannot read missing.zip"),
        (["plan", "a to b"], {"QROUTE_WALK_FACTOR": "0"}, "QROUTE_WALK_FACTOR"),
        (["serve"], {}, "Set TELEGRAM_BOT_TOKEN"),
        (["serve"], {"TELEGRAM_BOT_TOKEN": "oops"}, "not a bot token"),
        (["versions"], {"REDIS_URL": "localhost"}, "REDIS_URL must start with"),
    ],
)
def test_a_mistake_gets_one_clear_line(arguments, env, says):
    [line] = qroute(*arguments, env=env, code=2).stderr.splitlines()
    assert says in line


def test_the_template_passes_its_own_check(tmp_path):
    (tmp_path / "lines.csv").write_text(qroute("template").stdout)
    assert qroute("check", tmp_path / "lines.csv").stdout.startswith("5 stops, 2 lines")


def test_chat_gives_up_on_a_worker_that_cannot_start(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\nif 'riders' in sys.orig_argv:\n    os._exit(1)\n"
    )
    env = NOW | {"QROUTE_DATA_DIR": str(tmp_path), "PYTHONPATH": f"{tmp_path}:{ROOT}"}
    result = qroute("chat", env=env, stdin="Zoo to Harbour\n", code=2)
    assert "The worker keeps failing to start" in result.stderr


def test_chat_presses_buttons_and_ctrl_c_leaves_nothing_running(tmp_path):
    folder = tmp_path / "a folder with spaces, and too long for a socket's path" / ("x" * 60)
    env = (
        os.environ
        | NOW
        | {"QROUTE_DATA_DIR": str(folder), "PYTHONPATH": str(ROOT), "LANG": "C.UTF-8"}
    )
    pipes = dict.fromkeys(["stdin", "stdout"], subprocess.PIPE)
    with psutil.Popen([*QROUTE, "chat"], env=env, text=True, **pipes) as chat:
        chat.stdin.write("/save home Zoo\nfrom home to Library\n#2\n")
        chat.stdin.flush()
        seen = next(line for line in chat.stdout if line.startswith("Leave 08:16"))
        family = chat.children(recursive=True)
        chat.send_signal(signal.SIGINT)
        assert chat.wait(120) == 0
    assert seen == "Leave 08:16, arrive 08:26\n"
    assert len(family) == 3 and not any(map(is_running, family))
    assert "Zoo → Museum" in qroute("chat", env=env, stdin="home to Museum\n").stdout

import csv
import io
from collections import Counter

from PIL import Image

from core.evaluation import measure
from tests.support.feeds import ROOT, load
from worker.importing.reports import make_report


def test_the_report_on_the_papers_network_matches_its_q():
    _, *rows = csv.reader((ROOT / "tests/data/wang-li.q.csv").read_text().splitlines())
    cells = {row[0]: [q for to, q in enumerate(row[1:], 1) if str(to) != row[0]] for row in rows}

    def histogram(values):
        counts = Counter(values)
        return [counts["1"], counts["2"], counts["3"], counts["4"], counts["inf"]]

    made = make_report(load("wang-li")[0].network)
    every = [q for row in cells.values() for q in row]
    finite = [int(q) - 1 for q in every if q != "inf"]
    assert made.summary.histogram == histogram(every)
    assert made.summary.mean_transfers == sum(finite) / len(finite)
    _, *table = csv.reader(made.csv.splitlines())
    assert {row[0]: list(map(int, row[2:7])) for row in table} == {
        s: histogram(q) for s, q in cells.items()
    }
    assert Image.open(io.BytesIO(made.png)).size == (1000, 1400)


def test_isolated_parts_are_named_and_names_stay_text_in_csv():
    lines = "line,stop,minutes,lat,lon\n1,=SUM(A1),,1,1\n1,B,1,1,2\n1,C,1,2,2\n2,Isle,,5,5\n2,Quay,1,5,6\n"
    made = make_report(load(lines)[0].network)
    assert "cut off from the main network: 1\n• 2 stops, such as Isle, Quay" in str(made)
    assert "\n'=SUM(A1),'=SUM(A1)," in made.csv


def test_a_very_large_network_is_sampled_and_says_so(monkeypatch):
    monkeypatch.setattr(measure, "MAX_PRECOMPUTED_STOPS", 10)
    monkeypatch.setattr(measure, "SAMPLE_SIZE", 5)
    network = load("wang-li")[0].network
    assert "70 stop pairs (5 sampled destinations)" in str(measure.connectivity(network)[0])
    assert "70 stop pairs (5 sampled destinations)" in str(measure.effect(network, network))

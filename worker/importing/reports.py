"""Reports and what-ifs, as the importer and the shell both run them."""

from core.base.errors import Refusal
from core.evaluation import what_if
from core.evaluation.measure import connectivity, scores_csv
from core.evaluation.results import Effect
from core.model.codec import decode_network
from core.model.network import Network
from core.pictures.connectivity import draw_connectivity
from worker.jobs.types import Report, WhatIf
from worker.store.versions import NETWORK, NO_NETWORK, Versions


def live_network(versions: Versions) -> Network:
    if not (live_id := versions.live_id()):
        raise Refusal(NO_NETWORK)
    return decode_network(versions.read(live_id, NETWORK))


def make_report(network: Network) -> Report:
    summary, scores = connectivity(network)
    picture = draw_connectivity(network, summary, scores)
    return Report(summary=summary, csv=scores_csv(network, scores), png=picture)


def run_what_if(network: Network, job: WhatIf) -> Effect:
    if job.remove:
        return what_if.without_line(network, job.remove)
    return what_if.with_line(network, job.add, job.both_ways)

"""Which columns are utilizations. A heading is some evidence, and so is the utilization law."""

import re
from dataclasses import dataclass

import numpy as np

from .._validate import Array
from ..spreadsheet import tidy, words

BUSY = r"\b(utili[sz]ation|util|busy|u(?= ))\b"
DEVICE = (
    r"\b(v?cpus?|gpu|processor|cores?|disks?|ssd|hdd|io|nic|net|network|link|servers?|web|app"
    r"|application|api|db|database|sql|mysql|postgres\w*|redis|memcached|proxy|workers?)\d*\b"
)
#: These are shares too, but not of a server's time.
OTHER_SHARES = (
    r"\b(err(ors?)?|fail(ed|ures?)?|success|hits?|miss(es)?|mem(ory)?|ram|heap|swap|space|free"
    r"|loss|lost|drop(ped|s)?|timeouts?|abort(ed|s)?|ok|ko|efficiency|availability|steal|iowait"
    r"|line|percentile|p\d+|max|min|std|stddev|change|gain)\b|^[\d ]+(th)?$"
)
#: A monitor may split a processor's busy time into these.
PARTS = r"\b(user|usr|sys|system|kernel|nice|irq|softirq)\b"


@dataclass(frozen=True)
class Candidate:
    """A column that may tell how busy the `station` was: wholly, in `part`, or as `idle` time."""

    station: str
    kind: str
    says_busy: bool
    is_percent: bool

    @property
    def is_device(self) -> bool:
        return bool(re.search(DEVICE, self.station))


def candidate(heading: str, cells_have_percent: bool) -> Candidate | None:
    text = re.sub(r"\b(percent|pct)\b", "%", words(heading))
    name = tidy(re.sub(rf"{BUSY}|%|\b(usage|fraction|of)\b", " ", text))
    if re.search(OTHER_SHARES, name):
        return None
    kind, whole = "whole", tidy(re.sub(rf"{PARTS}|\bidle\b", " ", name))
    if re.search(r"\bidle\b", name):
        kind, name = "idle", whole or "cpu"
    elif re.search(PARTS, name) and whole == "cpu":
        kind, name = "part", whole
    found = Candidate(name or "server", kind, bool(re.search(BUSY, text)), "%" in text)
    is_share = found.says_busy or found.is_percent or cells_have_percent or "usage" in text
    return found if is_share or re.fullmatch(DEVICE, name) else None


def objection(found: Candidate, busy: Array, throughput: Array, is_share: bool) -> str:
    """Why a column should not be taken for a utilization; empty if it should.

    By the utilization law U = X D, a true one rises in proportion to the throughput.
    """
    x, u = throughput[throughput > 0], busy[throughput > 0]
    growth = x.max() / x.min() if len(x) else 1
    if growth >= 1.5 and 0.05 < u[x.argmin()] >= u[x.argmax()] / 1.1:
        return "it does not rise with the throughput, as a utilization must"
    if found.says_busy or (found.is_device and is_share):
        return ""
    demands = u / x
    if growth >= 1.2 and demands.min() > 0 and np.ptp(np.log(demands)) <= np.log(growth) / 3:
        return ""
    return "neither its heading nor its values show it to be a utilization"

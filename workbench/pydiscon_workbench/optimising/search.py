"""Searches with SciPy's COBYQA, which needs no derivatives and few trials, and keeps limits.

Every candidate meets the same winds and seas, so its measures are smooth in the parameters. The
search is the same each time, and so a stopped one goes on from the flights in the store.
"""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from pydiscon import ControlError, InputError
from pydiscon_workbench.campaign.cluster import Cluster
from pydiscon_workbench.campaign.progress import clock
from pydiscon_workbench.checking.findings import checked
from pydiscon_workbench.checking.subject import Subject
from pydiscon_workbench.comparing.trials import Trials
from pydiscon_workbench.files.documents import Document, stripped
from pydiscon_workbench.optimising.aims import Aims
from pydiscon_workbench.optimising.knobs import Knob, turned
from pydiscon_workbench.tuning.survey import Survey

_FIRST_REACH, _LAST_REACH = 0.3, 0.02  # Of a position.
_FAILED = 30.0  # Points of cost, and of each limit, for a candidate that cannot fly.
_ALLOWANCE = 0.05  # Points by which a limit may be missed.
_ENERGY_WEIGHT, _MARGIN_WEIGHT = 10.0, 100.0  # They make all limits about as steep.
_CHECKED_WINDS = 0.75, 1.01, 1.3, 2.0  # Of rated wind.


@dataclass
class Candidate:
    positions: tuple[float, ...]
    document: Document
    margin: float = 0.0
    shares: dict[str, np.ndarray] | None = None
    """None if it did not fly."""
    cost: float = math.nan
    slack: np.ndarray | None = None
    failure: str = ""

    @property
    def shortfall(self) -> float:
        """By how many points it misses its worst limit. 0 if it keeps them all."""
        return math.inf if self.slack is None else max(-float(self.slack.min()) - _ALLOWANCE, 0.0)


class Search:
    """`base` is the controller whose measures are 100 %. By default that is the start."""

    def __init__(
        self,
        trials: Trials,
        surveyed: Survey,
        start: Document,
        knobs: Sequence[Knob],
        aims: Aims,
        base: Document | None,
    ) -> None:
        self.trials, self.knobs, self.aims = trials, knobs, aims
        self._surveyed, self._start, self._base = surveyed, start, base
        self.candidates: dict[tuple[float, ...], Candidate] = {}

    def run(self, cluster: Cluster, most: int) -> Candidate:
        """Return the best that keeps all limits, or else the one that is nearest to them."""
        self._cluster, self._most, self._began = cluster, most, time.monotonic()
        self.least_margin = self.aims.least_margin(self._margin(self._start))
        self._base_values = self._flown(self._base or self._start)
        if not np.isfinite(self._base_values).all():
            raise InputError(f"the baseline cannot run on the plant. {self._last_failure()}")
        print(*self.trials.notes, sep="\n", end="\n" * bool(self.trials.notes))
        first = np.array([knob.start(self._start) for knob in self.knobs])
        count = len(self.aims.held) * len(self.trials.winds) + 1

        def cost(positions: np.ndarray) -> float:
            found = self._tried(positions)
            return found.cost if found.shares else 100.0 + _FAILED

        def slack(positions: np.ndarray) -> np.ndarray:
            found = self._tried(positions)
            if found.slack is None:
                return np.full(count, -_FAILED)
            # A limit that the start just meets, and that no knob moves, would else block each step.
            return np.asarray(found.slack + 0.2 * _ALLOWANCE)

        reach = {"initial_tr_radius": _FIRST_REACH, "final_tr_radius": _LAST_REACH}
        with suppress(_Spent):
            minimize(
                cost,
                first,
                method="COBYQA",
                bounds=Bounds(-np.ones(first.size), np.ones(first.size)),
                constraints=NonlinearConstraint(slack, 0.0, np.inf),
                options=reach | {"maxfev": most},
            )
        best = self.best
        if best.shares is None:
            raise InputError(f"no candidate could run. The first: {best.failure}")
        return best

    @property
    def best(self) -> Candidate:
        return min(self.candidates.values(), key=lambda each: (each.shortfall, each.cost))

    def _tried(self, positions: np.ndarray) -> Candidate:
        key = tuple(np.round(positions, 9).tolist())
        if key not in self.candidates:
            if len(self.candidates) >= self._most:
                raise _Spent
            self.candidates[key] = found = Candidate(key, turned(self._start, self.knobs, key))
            try:
                self._try(found)
            except (ControlError, InputError) as error:
                if len(self.candidates) == 1:  # Then no other would do better.
                    raise
                found.failure = str(error)
            self._tell(found)
        return self.candidates[key]

    def _try(self, found: Candidate) -> None:
        found.margin = self._margin(found.document)
        if not found.margin:
            found.failure = "It is unstable."
            return
        values = self._flown(found.document)
        if not np.isfinite(values).all():
            found.failure = self._last_failure()
            return
        found.shares = self.aims.shares(values, self._base_values)
        found.cost = self.aims.cost(found.shares)
        slack = self.aims.slack(found.shares).items()
        weighted = [each * (_ENERGY_WEIGHT if name == "energy" else 1.0) for name, each in slack]
        found.slack = np.append(weighted, _MARGIN_WEIGHT * (found.margin - self.least_margin))

    def _file(self, document: Document) -> Path:
        return self.trials.pilots.written(stripped(document))

    def _margin(self, document: Document) -> float:
        subject = Subject(self.trials.path, self._file(document), self._surveyed)
        winds = [share * subject.curve.rated_wind for share in _CHECKED_WINDS]
        return checked(subject, subject.points(winds)).least_modulus

    def _flown(self, document: Document) -> np.ndarray:
        return np.asarray(self.trials.fly([self.trials.pilot(document)], self._cluster, None)[0])

    def _last_failure(self) -> str:
        return next(reversed(self._cluster.failures.values()), "")

    def _tell(self, found: Candidate) -> None:
        count, best = len(self.candidates), self.best
        left = (time.monotonic() - self._began) / count * (self._most - count)
        own = found.failure or f"{found.cost:.1f} %{', past a limit' * bool(found.shortfall)}."
        so_far = "None keeps the limits yet" if best.shortfall else f"Best {best.cost:.1f} %"
        print(
            f"Candidate {count} of {self._most}: {own} {so_far}, at most {clock(left)} left.",
            flush=True,
        )


class _Spent(Exception):
    """No more candidates are allowed."""

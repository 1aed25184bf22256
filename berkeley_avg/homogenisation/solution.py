"""Correct all stations at once: each by its posterior mean, given its corrected neighbours."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from berkeley_avg.compute.arrays import Floats, Ints
from berkeley_avg.homogenisation.anchoring import References
from berkeley_avg.homogenisation.differences import Differences
from berkeley_avg.homogenisation.fault_prior import FaultPrior, trust
from berkeley_avg.homogenisation.posterior import Posterior, infer
from berkeley_avg.homogenisation.response import Response
from berkeley_avg.homogenisation.zones import Zones
from berkeley_avg.progress import Progress, silent

CAUTION = 0.4
"""Under full caution, the pull of the corrections towards the scalpel's first guess.
It hardly touches one station's, but holds what they all share, which the data barely resist."""

MOST_MOMENTUM, MOMENTUM_GAIN = 0.75, 2.5
"""A trend that many stations share creeps towards its solution, so each pass repeats up to this
share of the last one's move. Lest it overshoot, that adds at most so many times the pass's own."""

_KRYLOV_STEPS = 6
_STEP = 0.65  # of each Newton step after the first; whole ones never settle
_DAMPING = 0.02  # this and the next bound a Newton step where the data hardly resist it
_LARGEST_VARIANCE = 0.5  # °C², of a step


@dataclass(frozen=True, eq=False)
class State:
    """Where the iteration stands. The arrays of years are in °C.

    Attributes:
        row: The years, as in `Differences`.
        corrections: What is taken off each year, with a constant that aligns the station.
        pattern: The coefficients of the pattern of true trends.
        level: As in `Posterior`.
    """

    row: Ints
    corrections: Floats
    pattern: Floats
    level: Floats
    prior: FaultPrior


class Iteration:
    """Inference and correction by turns, for some of a network's stations."""

    def __init__(self, years: Differences, zones: Zones) -> None:
        self._years, self._zones, self._region = years, zones, zones.region[years.stations]
        self._cells, self._contrasts = zones.cells(years), zones.contrasts(years)

    def first_state(self) -> State:
        """The scalpel's corrections, and the usual prior."""
        years, zones = self._years, self._zones
        prior = FaultPrior.usual(zones.region.max() + 1, zones.years)
        pattern = np.zeros(len(zones.centres))
        return State(years.row, years.first_guess, pattern, years.first_guess, prior)

    def run(
        self, state: State, passes: int, learn: bool = True, progress: Progress = silent
    ) -> tuple[State, Posterior]:
        """Go on from a state that holds at least these years."""
        years, at = self._years, np.searchsorted(state.row, self._years.row)
        own = state.corrections[at], state.pattern, state.level[at]
        state = State(years.row, *own, state.prior)
        values: Floats = years.raw + years.from_neighbours(state.corrections)
        values -= self._trends(state.pattern)
        last = None
        for done in range(passes):
            progress("Estimating steps and drifts", done, passes)
            posterior = infer(years, values, state.level, state.prior, self._region, self._cells)
            before = state.corrections
            state, values = self._newton_step(state, values, posterior, _STEP if done else 1, last)
            last = state.corrections - before if done else None
            if learn:
                evidence = posterior.scores, self._region, posterior.counts
                prior = state.prior.improved(*evidence, early=done < passes // 4)
                state = replace(state, prior=prior)
        return state, posterior

    def _newton_step(
        self, state: State, values: Floats, posterior: Posterior, share: float, last: Floats | None
    ) -> tuple[State, Floats]:
        """Bring corrections and pattern to their posterior means, as the neighbours move too.

        Only a `share` of the way is gone. `last` is the move of the pass before. The differences
        come back as they then are.
        """
        years, contrasts, weight = self._years, self._contrasts, posterior.precision
        references, caution = References(years, state.corrections, posterior), self._caution(state)
        steps = np.minimum(posterior.step_square, _LARGEST_VARIANCE)
        response = Response(years, weight, posterior.wander, steps, posterior.rate_square)
        scaled = contrasts * np.sqrt(np.abs(response.trend_information), dtype="f4")[:, None]
        information = scaled.T @ scaled
        errors = np.linalg.inv(information + np.eye(len(information)))

        def explained(moved: Floats) -> Floats:
            return errors @ (years.total(response.trend_weights * moved).astype("f4") @ contrasts)

        def unsettled(change: Floats) -> Floats:
            moved = references(change)
            moved -= self._trends(explained(moved))
            return (1 + _DAMPING + caution) * change - response(moved)

        usual = years.accumulated(state.prior.mean_change.ravel()[self._cells] * years.elapsed)
        anchored = years.raw + references(state.corrections, usual) - self._trends(state.pattern)
        evidence = years.total(weight * (values - posterior.level) * years.centuries)
        turn = errors @ (evidence.astype("f4") @ contrasts - state.pattern)
        wanted = years.accumulated(posterior.step + posterior.drift)
        wanted += years.each(years.total(weight * (values - wanted)) / years.total(weight))
        offset = state.corrections - years.first_guess
        wanted -= state.corrections + caution * (offset - years.each(years.mean(offset)))
        wanted += response(anchored - values - self._trends(turn))
        system = LinearOperator((len(wanted),) * 2, unsettled, dtype=np.float32)
        change = gmres(system, wanted.astype("f4"), rtol=1e-4, restart=_KRYLOV_STEPS, maxiter=1)[0]
        change, turn = share * change, share * turn
        if last is not None:
            change += self._momentum(change, last)
        moved = references(change)
        turn += explained(moved)
        after = anchored + moved - self._trends(turn)
        own = state.corrections + change, state.pattern + turn, posterior.level + after - values
        return State(years.row, *own, state.prior), after

    def _momentum(self, change: Floats, last: Floats) -> Floats:
        """The part of the `last` move that is repeated, while the shared trend still goes its way.

        There is none in a small network, where what the stations share could run away.
        """
        now, before = (
            float(it.astype(np.float32) @ self._years.centuries) for it in (change, last)
        )
        kept = np.clip(MOMENTUM_GAIN * now / before, 0, MOST_MOMENTUM) if before else 0
        return float(kept * trust(len(self._region))) * last

    def _caution(self, state: State) -> Floats:
        """Each year's pull towards the first guess. Thin networks are anchored instead."""
        shape = state.prior.eras.shape[:2]
        stations = np.bincount(self._cells, minlength=np.prod(shape)).reshape(shape)
        caution = state.prior.caution(stations).astype(np.float32).ravel()[self._cells]
        return CAUTION * caution * (1 - self._years.thinness)

    def _trends(self, pattern: Floats) -> Floats:
        """What a pattern of true trends adds to the differences."""
        return (
            self._years.each(self._contrasts @ pattern.astype(np.float32)) * self._years.centuries
        )

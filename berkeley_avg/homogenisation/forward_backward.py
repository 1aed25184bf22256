"""The forward-backward algorithm for one station's level and drift, on a SIMD row of stations.

The hidden state in a year is the station's level against its reference series, on a lattice, and
one of a few rates of drift. Only `WINDOW` lattice points near the year's value are kept. From one
year to the next the level takes a step, whose size comes from a mixture of normal distributions;
or else it stays or moves by one point. Such moves stand for drift, and for slow natural change.
"""

from typing import Any

import numpy as np

from berkeley_avg.compute.arrays import Floats, Ints
from berkeley_avg.compute.simd import greatest, least, rows_of, store
from berkeley_avg.compute.threads import compiled, inlined

STEP_MEANS = np.array([-1.1, -0.55, -0.22, 0.22, 0.55, 1.1, 0.0], np.float32)
STEP_SPREADS = np.array([0.35, 0.2, 0.11, 0.11, 0.2, 0.35, 2.5], np.float32)
"""°C. The classes of step. Mixed, they make any smooth distribution of sizes, apart from steps so
small that no comparison could tell them from none."""

DRIFT_RATES = np.array([0.0, -0.028, -0.011, 0.011, 0.028], np.float32)
"""°C a year. The lattice's moves are random, which fills the gaps between these."""

SIZES, RATES = len(STEP_MEANS), len(DRIFT_RATES)
WINDOW = 12
_LAGS = 2 * WINDOW - 1

_WIDTH = 16  # stations side by side; few enough that their years stay in the processor's cache
load, splat = rows_of(_WIDTH)

# The quantities given for each year. Levels are in lattice points from the start of the year's
# window.
VALUE, PRECISION, SHIFT, SPACING, YEARS, NATURAL, TURNOVER, STEP_CHANCES = range(8)
RATE_SHARES = STEP_CHANCES + SIZES
GIVEN = RATE_SHARES + RATES

# The posterior means that are returned.
LEVEL, LEVEL_SQUARE, STEP, STEP_SQUARE, DRIFT, RATE_SQUARE, DRIFTING, SURPLUS, STEPS = range(9)
DRAWS = STEPS + SIZES
FOUND = DRAWS + RATES

_ANY_STEP = 1e-8  # the chance of a step that no class explains, such as a change of unit
_TRACE = 1e-13  # keeps the arithmetic clear of denormal numbers


def posterior_means(given: Floats, offsets: Ints) -> Floats:
    """From shape (GIVEN, years) to (FOUND, years). Station i owns ``offsets[i]:offsets[i + 1]``.

    `SHIFT` is how far the window has moved since the year before, `NATURAL` the chance of a natural
    move, and `TURNOVER` that of a new rate, which is then drawn from the `RATE_SHARES`. `STEP` and
    `DRIFT` are the year's changes in °C, `STEPS` the chance of a step of each class, `DRAWS` that
    of drawing each rate, and `SURPLUS` the natural moves less their expected number.
    """
    lengths = np.diff(offsets)
    order = np.argsort(-lengths, kind="stable")
    found, longest = np.empty((FOUND, offsets[-1]), np.float32), lengths.max()
    rows = GIVEN, FOUND, RATES * WINDOW, _LAGS
    inputs, outputs, forward, steps = (np.empty((longest * it, _WIDTH), np.float32) for it in rows)
    work = np.empty((6, RATES * WINDOW, _WIDTH), np.float32)
    for group in np.split(order, np.arange(_WIDTH, len(order), _WIDTH)):
        years, place = int(lengths[group[0]]), (offsets[group], lengths[group])
        inputs[: years * GIVEN], inputs[SPACING : years * GIVEN : GIVEN] = 0, 1
        _transpose(given, inputs, *place, True)
        _forward(years, inputs, forward, steps, *work[:3])
        work[-1] = 1
        _backward(years, inputs, forward, steps, outputs, *work)
        _transpose(found, outputs, *place, False)
    return found


@compiled
def _transpose(table: Floats, rows: Floats, starts: Ints, lengths: Ints, inward: bool) -> None:
    """Copy between the stations' years in a table and their places in SIMD rows."""
    count = len(table)
    for quantity in range(count):
        for station in range(len(starts)):
            for year in range(lengths[station]):
                at, row = np.uint64(starts[station] + year), np.uint64(year * count + quantity)
                if inward:
                    rows[row, station] = table[quantity, at]
                else:
                    table[quantity, at] = rows[row, station]


@inlined
def _bell(square: Any) -> Any:
    """exp(−square / 2), to within 1% as far as three standard deviations, and never zero."""
    part = least(square * (1 / 64), 0.9)
    value = 1 - part * (1 - part * (0.5 - part * (1 / 6)))
    for _ in range(5):
        value *= value
    return value


@inlined
def _likelihood(given: Floats, at: int, point: int) -> Any:
    misfit = load(given, at + VALUE) - point
    return _bell(load(given, at + PRECISION) * misfit * misfit) + 1e-6


@inlined
def _step_class(given: Floats, at: int, size: int) -> tuple[Any, Any, Any]:
    """A class's normal curve over the lags: its place at lag 0, its pace, and its height."""
    spacing = load(given, at + SPACING)
    pace = least(spacing * (1 / STEP_SPREADS[size]), 2)
    start = (load(given, at + SHIFT) - (WINDOW - 1) - STEP_MEANS[size] / spacing) * pace
    return start, pace, load(given, at + STEP_CHANCES + size) * pace * 0.39894


@inlined
def _moves(given: Floats, at: int, rate: int) -> tuple[Any, Any, Any, Any]:
    """The chances of moving down, staying and moving up, and that of a natural move either way."""
    calm, natural = splat(1), load(given, at + NATURAL) * 0.5
    for size in range(SIZES):
        calm -= load(given, at + STEP_CHANCES + size)
    pace = DRIFT_RATES[rate] * load(given, at + YEARS) / load(given, at + SPACING)
    most = 0.9 - 2 * natural
    down = natural + least(greatest(0 - pace, 0), most)
    up = natural + least(greatest(pace, 0), most)
    return calm * down, calm * (1 - down - up), calm * up, calm * natural


@inlined
def _mark_still(given: Floats, at: int, marks: Floats) -> None:
    """Put 1 in the row after the lag at which the level stays as it was, and 0 in the others."""
    for row in range(_LAGS + 2):
        apart = load(given, at + SHIFT) + (row - WINDOW)
        store(marks, row, greatest(1 - apart * apart, 0))


@inlined
def _transitions(
    given: Floats, year: int, rate: int, steps: Floats, marks: Floats, chances: Floats
) -> None:
    down, stay, up, _ = _moves(given, year * GIVEN, rate)
    for lag in range(_LAGS):
        move = up * load(marks, lag) + stay * load(marks, lag + 1) + down * load(marks, lag + 2)
        store(chances, lag, load(steps, year * _LAGS + lag) + move)


@inlined
def _turn_over(given: Floats, year: int, forward: Floats, before: Floats) -> None:
    """The state of the year before, once some rates have been drawn anew."""
    turnover, last = load(given, year * GIVEN + TURNOVER), (year - 1) * RATES * WINDOW
    for point in range(WINDOW):
        total = splat(0)
        for rate in range(RATES):
            total += load(forward, last + rate * WINDOW + point)
        for rate in range(RATES):
            drawn = turnover * total * load(given, RATE_SHARES + rate)
            kept = (1 - turnover) * load(forward, last + rate * WINDOW + point)
            store(before, rate * WINDOW + point, kept + drawn)


@inlined
def _convolve(state: Floats, first: int, chances: Floats, way: int, out: Floats, at: int) -> None:
    """Carry a window of the state a year on, or with a `way` of −1 a year back."""
    for point in range(0, WINDOW, 4):  # four at once, to share the loads
        one = two = three = four = splat(0)
        for origin in range(WINDOW):
            chance, lag = load(state, first + origin), way * (point - origin) + WINDOW - 1
            one += chance * load(chances, lag)
            two += chance * load(chances, lag + way)
            three += chance * load(chances, lag + 2 * way)
            four += chance * load(chances, lag + 3 * way)
        store(out, at + point, one)
        store(out, at + point + 1, two)
        store(out, at + point + 2, three)
        store(out, at + point + 3, four)


@compiled
def _forward(
    years: int,
    given: Floats,
    forward: Floats,
    steps: Floats,
    before: Floats,
    chances: Floats,
    marks: Floats,
) -> None:
    for year in range(years):
        at, state = year * GIVEN, year * RATES * WINDOW
        for lag in range(_LAGS):
            store(steps, year * _LAGS + lag, splat(_ANY_STEP))
        for size in range(SIZES):
            start, pace, height = _step_class(given, at, size)
            for lag in range(_LAGS):
                place, row = start + lag * pace, year * _LAGS + lag
                store(steps, row, load(steps, row) + height * _bell(place * place))
        _mark_still(given, at, marks)
        if year:
            _turn_over(given, year, forward, before)
        for rate in range(RATES):
            _transitions(given, year, rate, steps, marks, chances)
            if year:
                _convolve(before, rate * WINDOW, chances, 1, forward, state + rate * WINDOW)
            for point in range(0 if year else WINDOW):
                store(forward, rate * WINDOW + point, load(given, RATE_SHARES + rate))
        total = splat(0)
        for point in range(WINDOW):
            likelihood = _likelihood(given, at, point)
            for row in range(state + point, state + RATES * WINDOW, WINDOW):
                store(forward, row, load(forward, row) * likelihood)
                total += load(forward, row)
        total = 1 / (total + 1e-30)
        for row in range(state, state + RATES * WINDOW):
            store(forward, row, load(forward, row) * total + _TRACE)


@inlined
def _add(found: Floats, row: int, amount: Any) -> None:
    store(found, row, load(found, row) + amount)


@inlined
def _look_back(
    given: Floats, year: int, forward: Floats, backward: Floats, after: Floats, found: Floats
) -> None:
    """Take the year's value into `after`, scaled so that the posterior sums to 1, and sum that."""
    out, state, total = year * FOUND, year * RATES * WINDOW, splat(1e-30)
    for row in range(RATES * WINDOW):
        total += load(forward, state + row) * load(backward, row)
    total = 1 / total
    for point in range(WINDOW):
        likelihood = _likelihood(given, year * GIVEN, point) * total
        for rate in range(RATES):
            row = rate * WINDOW + point
            chance = load(forward, state + row) * load(backward, row) * total
            _add(found, out + LEVEL, point * chance)
            _add(found, out + LEVEL_SQUARE, point * point * chance)
            _add(found, out + RATE_SQUARE, DRIFT_RATES[rate] ** 2 * chance)
            _add(found, out + DRIFTING, min(rate, 1) * chance)
            _add(found, out + DRAWS + rate, (year == 0) * 1.0 * chance)
            store(after, row, load(backward, row) * likelihood)


@compiled
def _backward(
    years: int,
    given: Floats,
    forward: Floats,
    steps: Floats,
    found: Floats,
    before: Floats,
    chances: Floats,
    marks: Floats,
    after: Floats,
    pairs: Floats,
    backward: Floats,
) -> None:
    """`pairs` sums, for each lag, the evidence before times that after, over all rates."""
    for year in range(years - 1, -1, -1):
        at, out = year * GIVEN, year * FOUND
        for column in range(FOUND):
            store(found, out + column, splat(0))
        _look_back(given, year, forward, backward, after, found)
        if not year:
            return
        _turn_over(given, year, forward, before)
        _mark_still(given, at, marks)
        spacing, total = load(given, at + SPACING), splat(1e-30)
        for lag in range(_LAGS):
            store(pairs, lag, splat(0))
        for rate in range(RATES):
            _transitions(given, year, rate, steps, marks, chances)
            row = rate * WINDOW
            _convolve(after, row, chances, -1, backward, row)
            for origin in range(row, row + WINDOW):
                total += load(backward, origin) * load(before, origin)
            fell = stayed = rose = splat(0)
            for lag in range(_LAGS):
                both = splat(0)
                for origin in range(max(WINDOW - 1 - lag, 0), min(_LAGS - lag, WINDOW)):
                    both += load(before, row + origin) * load(
                        after, row + origin + lag - WINDOW + 1
                    )
                _add(pairs, lag, both)
                fell += both * load(marks, lag + 2)
                stayed += both * load(marks, lag + 1)
                rose += both * load(marks, lag)
            down, _, up, natural = _moves(given, at, rate)
            _add(found, out + DRIFT, spacing * (rose * (up - natural) - fell * (down - natural)))
            _add(found, out + SURPLUS, natural * (rose + fell - 2 * stayed))
        total = 1 / total
        for column in (DRIFT, SURPLUS):
            store(found, out + column, load(found, out + column) * total)
        for lag in range(_LAGS):
            store(pairs, lag, load(pairs, lag) * total)
            chance = load(pairs, lag) * load(steps, year * _LAGS + lag)
            step = spacing * (load(given, at + SHIFT) + (lag - (WINDOW - 1)))
            _add(found, out + STEP, chance * step)
            _add(found, out + STEP_SQUARE, chance * step * step)
        for size in range(SIZES):
            start, pace, height = _step_class(given, at, size)
            chance = splat(0)
            for lag in range(_LAGS):
                place = start + lag * pace
                chance += load(pairs, lag) * _bell(place * place)
            store(found, out + STEPS + size, chance * height)
        turnover, last = load(given, at + TURNOVER), (year - 1) * RATES * WINDOW
        for point in range(WINDOW):
            drawn = earlier = splat(0)
            for rate in range(RATES):
                drawn += load(given, RATE_SHARES + rate) * load(backward, rate * WINDOW + point)
                earlier += load(forward, last + rate * WINDOW + point)
            for rate in range(RATES):
                own = load(backward, rate * WINDOW + point) * total
                share = load(given, RATE_SHARES + rate)
                _add(found, out + DRAWS + rate, turnover * share * earlier * own)
                kept = (1 - turnover) * own + turnover * drawn * total
                store(backward, rate * WINDOW + point, kept + _TRACE)

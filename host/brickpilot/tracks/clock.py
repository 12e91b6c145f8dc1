"""Finds the offset between two tracks' clocks.

Positions drift, so they are not compared. Speed and rate of turn do not drift, and are the same
in every frame. They are correlated at every offset, and the best match is then refined.
"""

from dataclasses import dataclass
from math import hypot, inf, sqrt

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, minimum_filter1d, uniform_filter1d

from brickpilot.geometry import GAP, Array, interval
from brickpilot.tracks.spikes import without_spikes

MOST_SAMPLES = 100_000
FINEST_BLUR, WIDEST_BLUR = 0.03, 1.0  # s
BLURS = (1, 3, 9, 27)  # a noisy track shows its speed only when it is blurred more
SLOW = 30.0  # s
GAINS = (0.65, 1.5)  # one track's rate may be this many times the other's
LARGEST_BIAS = 0.06  # rad/s
STEADY = 3e-4  # m/s or rad/s; a rate that varies less tells nothing
PERFECT = 0.003  # of a rate's variance; leaving less unexplained is no better a match
LIKELY, SURE = 15.0, 40.0  # evidence for a match: twice its log-likelihood ratio against chance
LOOSEST_FIT = 0.3  # a quarter of a rate's variance explained
SAME_CLOCK = 0.006  # s; sensors stamp their readings no better than this
CERTAIN_WITHIN = 0.1  # s, as a standard error


@dataclass(frozen=True)
class ClockOffset:
    seconds: float  # added to the estimate's times
    certain: bool
    error: float | None = None  # the standard error, if the motion matched at just one offset


@dataclass(frozen=True)
class _Rates:
    """A track's rates at even steps from its first time."""

    values: dict[str, Array]
    valid: Array  # 1, or 0 in and near gaps
    window: int  # steps; what changes more slowly is not compared


@dataclass(frozen=True)
class _Match:
    seconds: float
    error: float
    evidence: float
    rivals: Array  # offsets that match about as well; none if this one stands alone


def find_offset(reference: Array, estimate: Array) -> ClockOffset:
    """A track without headings has NaN for them."""
    overlapping = estimate[0, 0] < reference[-1, 0] and reference[0, 0] < estimate[-1, 0]
    # If the motion cannot tell, the clocks are probably the same, or else both began together.
    likeliest = 0.0 if overlapping else float(reference[0, 0] - estimate[0, 0])
    reference, estimate = without_spikes(reference), without_spikes(estimate)
    spans = np.ptp(reference[:, 0]), np.ptp(estimate[:, 0])
    if min(spans) <= 0:
        return ClockOffset(likeliest, False)
    finest = max(
        FINEST_BLUR,
        0.7 * max(interval(reference), interval(estimate)),
        3 * max(spans) / MOST_SAMPLES,
    )
    blurs = [finest * factor for factor in BLURS if 10 * finest * factor < min(spans)]
    blurs = [blur for blur in blurs if blur <= max(WIDEST_BLUR, 3 * finest)]
    matches = [match for blur in blurs if (match := _best_match(reference, estimate, blur))]
    if not matches:
        return ClockOffset(likeliest, False)

    strongest = max(matches, key=lambda match: match.evidence)
    unique = [
        match
        for match in matches
        if not len(match.rivals) and match.evidence > 0.3 * strongest.evidence
    ]
    if not unique:
        nearest = strongest.rivals[np.abs(strongest.rivals - likeliest).argmin()]
        close = abs(nearest - likeliest) < max(0.25, 3 * strongest.error)
        return ClockOffset(likeliest if close else strongest.seconds, False)
    anchor = max(unique, key=lambda match: match.evidence)

    def agrees(match: _Match) -> bool:
        return abs(match.seconds - anchor.seconds) < 4 * (match.error + anchor.error) + 2 * finest

    # Another blur may sharpen the offset, but not move it far.
    near = (
        m
        for m in matches
        if abs(m.seconds - anchor.seconds) <= max(3 * anchor.error, 2 * FINEST_BLUR)
    )
    best, agreed = min(near, key=lambda match: match.error), all(map(agrees, unique))
    # What happens between two rows is unknown, however many rows agree.
    error = hypot(best.error, 0.02 * max(interval(reference), interval(estimate)))
    same = abs(best.seconds) < max(SAME_CLOCK, 3 * error)
    seconds = 0.0 if same else best.seconds
    if not agreed or anchor.evidence < SURE:
        return ClockOffset(seconds, False)
    return ClockOffset(seconds, error < CERTAIN_WITHIN, hypot(error, SAME_CLOCK))


def _rates(track: Array, step: float, blur: float) -> _Rates:
    t = track[:, 0] - track[0, 0]
    times = np.arange(0, t[-1], step)
    after = np.clip(np.searchsorted(t, times), 1, len(t) - 1)
    bridged = t[after] - t[after - 1] <= max(GAP * interval(track), 3 * blur)
    valid = minimum_filter1d(bridged * 1.0, 2 * round(2.5 * blur / step) + 1, mode="constant")

    def rate_of(values: Array) -> Array:
        # Averaging first lets every sample count, also in a track that is denser than the steps.
        fine = np.interp(np.arange(4 * len(times) + 1) * step / 4, t, values - values[0])
        even = uniform_filter1d(fine, 5, mode="nearest")[:-1:4]
        return np.asarray(gaussian_filter1d(np.gradient(even, step), blur / step))

    velocity = rate_of(track[:, 1]) + 1j * rate_of(track[:, 2])
    speed = np.abs(velocity)
    # The direction of travel means nothing at a standstill, so its rate fades out there.
    slow = 0.3 * np.percentile(speed, 90) + STEADY
    swerve = (np.gradient(velocity, step) * velocity.conj()).imag / (speed**2 + slow**2)
    values = {"speed": speed, "swerve": swerve}
    if np.isfinite(track[:, 3]).all():
        values["turn"] = rate_of(track[:, 3])
    values = {name: rate * valid for name, rate in values.items()}
    return _Rates(values, valid, round(max(SLOW / step, 180)) | 1)


def _quick_part(rate: Array, weights: Array, window: int) -> Array:
    """Slow changes are taken out, because a bias or a slipping wheel makes those too."""
    total, weight = (
        uniform_filter1d(z, window, mode="constant") for z in (rate * weights, weights)
    )
    return np.asarray((rate - total / np.maximum(weight, 1e-9)) * (weights > 0))


def _best_match(reference: Array, estimate: Array, blur: float) -> _Match | None:
    """None if the tracks match no better than chance."""
    step = blur / 3
    ours, theirs = _rates(reference, step, blur), _rates(estimate, step, blur)
    names = [
        name
        for name in ours.values
        if name in theirs.values
        and all(
            r.valid.any() and r.values[name][r.valid > 0].std() > STEADY for r in (ours, theirs)
        )
    ]
    if not names:
        return None
    lags = np.arange(1 - len(theirs.valid), len(ours.valid))
    fits, shares = np.stack([_correlate(ours, theirs, name) for name in names], axis=1)
    scores = np.sum(fits * shares, axis=0)
    peak = int(scores.argmax())
    told = {
        name: fit * _independent_samples(ours, theirs, name, lags[peak])
        for name, fit in zip(names, fits[:, peak], strict=True)
    }
    # Turning and swerving are the same motion seen twice, so they count once.
    evidence = float(told.get("speed", 0) + max(told.get("turn", 0), told.get("swerve", 0)))
    # Two unrelated drives often have a short piece in common, and seldom the same mean rates.
    evidence *= shares[:, peak].max() * (1 if _means_agree(ours, theirs, lags[peak]) else 0.1)
    if evidence < LIKELY or fits[:, peak].max() < LOOSEST_FIT:
        return None

    # A rival fits about as closely, even if over a shorter stretch, as when the motion repeats.
    fit = fits.sum(axis=0)
    margin = max(min(1.0, 0.3 * fit[peak]), fit[peak] * 10 / evidence)
    alike = (fit > fit[peak] - margin) & (scores > 0.25 * scores[peak])
    alike |= scores > scores[peak] * min(0.75, 1 - 10 / evidence)
    valleys = np.cumsum(scores < 0.4 * scores[peak])
    alone = (valleys[alike] == valleys[peak]).all()
    starts = float(reference[0, 0] - estimate[0, 0])
    names = [names[index] for index in np.argsort(-fits[:, peak])]
    lag, error = _refined(ours, theirs, names, float(lags[peak]))
    peaks = alike & (fit >= maximum_filter1d(fit, 3))
    rivals = np.zeros(0) if alone else starts + np.append(lags[peaks], lag) * step
    return _Match(starts + lag * step, error * step, evidence, rivals) if error < inf else None


def _correlate(ours: _Rates, theirs: _Rates, name: str) -> tuple[Array, Array]:
    """For every lag: how closely the rates fit where they overlap, as -log of the unexplained
    variance, and the share of the motion that lies there."""
    a, b = (_quick_part(r.values[name], r.valid, r.window) for r in (ours, theirs))
    length = len(a) + len(b) - 1
    size = next_fast_len(length, real=True)
    one_a, just_a, square_a = rfft([ours.valid, a, a * a], size)
    one_b, just_b, square_b = rfft(np.array([theirs.valid, b, b * b])[:, ::-1], size)
    products = [one_a * one_b, just_a * one_b, one_a * just_b, just_a * just_b]
    products += [square_a * one_b, one_a * square_b]
    count, sum_a, sum_b, both, energy_a, energy_b = irfft(products, size)[:, :length]
    count = np.maximum(count, 1)
    energy_a = np.maximum(energy_a - sum_a**2 / count, count * STEADY**2)
    energy_b = np.maximum(energy_b - sum_b**2 / count, count * STEADY**2)
    shared = np.maximum(both - sum_a * sum_b / count, 0)
    # The steadier track predicts the noisier one, at close to its own size.
    steadier, noisier = np.minimum(energy_a, energy_b), np.maximum(energy_a, energy_b)
    gain = np.clip(shared / steadier, *GAINS)
    explained = np.clip(gain * (2 * shared - gain * steadier) / noisier, 0, 1)
    fit = -np.log(1 - (1 - PERFECT) * explained)
    share = np.minimum(np.maximum(energy_a / (a @ a), energy_b / (b @ b)), 1)
    return np.where(count > 0.2 * count.max(), fit, 0), share


def _overlap(ours: _Rates, theirs: _Rates, lag: int) -> tuple[slice, slice, Array]:
    """The part of each that overlaps the other, and where both are valid in it."""
    start, end = max(lag, 0), min(len(ours.valid), len(theirs.valid) + lag)
    here, there = slice(start, end), slice(start - lag, end - lag)
    return here, there, ours.valid[here] * theirs.valid[there]


def _means_agree(ours: _Rates, theirs: _Rates, lag: int) -> bool:
    here, there, both = _overlap(ours, theirs, lag)
    name = "turn" if "turn" in ours.values and "turn" in theirs.values else "swerve"
    a, b = ours.values[name][here][both > 0], theirs.values[name][there][both > 0]
    size = sqrt(max(a @ a, b @ b) / max(len(a), 1))
    return bool(len(a) and abs(np.mean(a - b)) < LARGEST_BIAS + 0.35 * size)


def _independent_samples(ours: _Rates, theirs: _Rates, name: str, lag: int) -> float:
    """Where the misfit changes slowly, neighbouring samples count as fewer (Bartlett's formula)."""
    here, there, both = _overlap(ours, theirs, lag)
    a = _quick_part(ours.values[name][here], both, ours.window)
    b = _quick_part(theirs.values[name][there], both, ours.window)
    steadier, noisier = sorted((a, b), key=np.std)
    misfit = noisier - steadier * (a @ b) / (steadier @ steadier + 1e-30)
    shared = np.sum(np.abs(rfft(steadier) * rfft(misfit)) ** 2)
    alike = 2 * shared / len(a) / ((steadier @ steadier) * (misfit @ misfit) + 1e-60)
    # The rates are blurred over about eight steps, and a few samples go into the fit itself.
    return max(float(both.sum() / max(alike, 8)) - 3, 0)


def _refined(ours: _Rates, theirs: _Rates, names: list[str], lag: float) -> tuple[float, float]:
    """The lag to a fraction of a step, and its standard error. The best fitting rate is first."""
    index, error = np.arange(len(theirs.valid)), inf
    for _ in range(12):
        place = np.arange(len(ours.valid)) - lag
        both = ours.valid * np.interp(place, index, theirs.valid, 0, 0) > 0.999
        inner = minimum_filter1d(both * 1.0, 3, mode="constant")
        if inner.sum() < 6:
            return lag, inf
        # A rate's noise cancels out over time, except where the rate is cut off abruptly.
        weights = inner * np.maximum(2 * gaussian_filter1d(inner, 12, mode="constant") - 1, 1e-3)
        pairs = ((ours.values[n], np.interp(place, index, theirs.values[n])) for n in names)
        shifts, variances = np.array([_shift(a, b, weights, ours.window) for a, b in pairs]).T
        if not np.isfinite(variances).any():
            return lag, inf
        # A robot takes longer to gain speed than to turn, so the rates need not agree on its lag.
        best = np.isfinite(variances).argmax()
        agree = (shifts - shifts[best]) ** 2 <= 9 * (variances + variances[best])
        shift = float(np.average(shifts, weights=agree / variances))
        lag, error = lag + max(-6, min(shift, 6)), hypot(shift, np.sum(agree / variances) ** -0.5)
        if abs(shift) < 0.2 * error:
            break
    return lag, error


def _shift(a: Array, b: Array, weights: Array, window: int) -> tuple[float, float]:
    """How many steps later `b` would fit `a` best, and the variance of that."""
    a, b, slope_a, slope_b = (
        _quick_part(z, weights, window) for z in (a, b, np.gradient(a), np.gradient(b))
    )
    if np.std(slope_a) < np.std(slope_b):
        shift, variance = _shift_of_steadier(b, a, slope_b, slope_a, weights)
        return -shift, variance
    return _shift_of_steadier(a, b, slope_a, slope_b, weights)


def _shift_of_steadier(
    a: Array, b: Array, slope_a: Array, slope_b: Array, weights: Array
) -> tuple[float, float]:
    shared, energy = (weights * a) @ b, (weights * b) @ b
    if shared <= 0.3 * sqrt(energy * ((weights * a) @ a)):
        return 0.0, inf
    # What a change of size would explain as well cannot tell the shift.
    slope = weights * (slope_b - b * ((weights * slope_b) @ b) / energy)
    misfit, sharpness = b * shared / energy - a, slope @ slope_a
    if sharpness <= 0:
        return 0.0, inf
    # The first variance holds for even noise, and the second for misfits that come in bursts.
    even = 2 * np.sum(np.abs(rfft(misfit) * rfft(slope)) ** 2) / len(a) ** 2
    bursts = np.sum(np.add.reduceat(misfit * slope, np.arange(0, len(a), 30)) ** 2)
    return float(misfit @ slope / sharpness), float(max(even, bursts) / sharpness**2 + 1e-4)

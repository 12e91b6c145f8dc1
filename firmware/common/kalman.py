"""A small Kalman filter on plain lists, for boards with no array library."""


class Kalman:
    def __init__(self, deviations: list[float]) -> None:
        count = len(deviations)
        self.state = [0.0] * count
        self.covariance = [[0.0] * count for _ in range(count)]
        for index, deviation in enumerate(deviations):
            self.covariance[index][index] = deviation * deviation

    def couple(self, target: int, source: int, factor: float) -> None:
        """Predicts the covariance for `state[target] += factor * state[source]`."""
        covariance = self.covariance
        covariance[target] = [
            a + factor * b for a, b in zip(covariance[target], covariance[source])
        ]
        for row in covariance:
            row[target] += factor * row[source]

    def observe(self, weights: list[float], value: float, variance: float, gate: float) -> float:
        """Takes in a reading of a weighted sum of the state, and returns its squared surprise
        in deviations. One more surprising than `gate` is ignored."""
        spread = [sum([p * w for p, w in zip(row, weights)]) for row in self.covariance]
        total = variance + sum([s * w for s, w in zip(spread, weights)])
        error = value - sum([x * w for x, w in zip(self.state, weights)])
        surprise = error * error / total
        if surprise <= gate:
            for index, share in enumerate(spread):
                gain = share / total
                self.state[index] += gain * error
                self.covariance[index] = [
                    p - gain * s for p, s in zip(self.covariance[index], spread)
                ]
        return surprise

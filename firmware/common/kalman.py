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
        changed, cause = covariance[target], covariance[source]
        for index in range(len(changed)):
            changed[index] += factor * cause[index]
        for row in covariance:
            row[target] += factor * row[source]

    def observe(self, weights: list[float], value: float, variance: float, gate: float) -> float:
        """Takes in a reading of a weighted sum of the state, and returns its squared surprise
        in deviations. One more surprising than `gate` is ignored."""
        state, covariance, count = self.state, self.covariance, len(weights)
        spread, error, total = [0.0] * count, value, variance
        for index in range(count):
            weight, row = weights[index], covariance[index]
            if weight:
                error -= weight * state[index]
                for other in range(count):
                    spread[other] += weight * row[other]
        for index in range(count):
            if weights[index]:
                total += weights[index] * spread[index]
        surprise = error * error / total
        if surprise <= gate:
            for index in range(count):
                gain, row = spread[index] / total, covariance[index]
                state[index] += gain * error
                for other in range(index + 1):
                    row[other] = covariance[other][index] = row[other] - gain * spread[other]
        return surprise

class Port:
    A, B, C, D = "A", "B", "C", "D"
    S1, S2, S3, S4 = "S1", "S2", "S3", "S4"


class Direction:
    CLOCKWISE, COUNTERCLOCKWISE = 1, -1


class Button:
    LEFT, RIGHT, UP, DOWN, CENTER = "LEFT", "RIGHT", "UP", "DOWN", "CENTER"

"""An RP2040's `rp2`: state machines that run a part of the PIO's instructions."""

from virtual_board.edges import counters, levels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

WORD = 0xFFFFFFFF
FIFO, MEMORY = 4, 32
_encoded = []  # type: list[tuple[Any, ...]]


def _language(program: "list[tuple[Any, ...]]", labels: dict[str, int]) -> "dict[str, Any]":
    def instruction(name: str) -> "Any":
        return lambda *operands: program.append((name,) + operands)

    names = {}  # type: dict[str, Any]
    names.update({word: word for word in ("pin", "x", "y", "isr", "x_dec", "y_dec")})
    names.update({name: instruction(name) for name in ("wait", "jmp", "mov", "push")})
    names["label"] = lambda name: labels.update({name: len(program)})
    return names


def asm_pio() -> "Any":
    def assemble(function: "Any") -> "Any":
        """Like the real one, it hides the module's own names from the function."""
        program, labels, names = [], {}, function.__globals__  # type: tuple[Any, Any, Any]
        kept = names.copy()
        names.clear()
        names.update(_language(program, labels))
        function()
        names.clear()
        names.update(kept)
        if len(program) > MEMORY:
            raise OSError(12)
        return program, labels

    return assemble


def asm_pio_encode(instr: str, sideset_count: int) -> int:
    exec(instr, _language(_encoded, {}))
    return len(_encoded) - 1


class StateMachine:
    def __init__(self, id: int, program: "Any", *, in_base: "Any", jmp_pin: "Any") -> None:
        if not 0 <= id < 8:
            raise ValueError("invalid StateMachine")
        self._program, self._labels = program
        self._in_base, self._jmp_pin, self._next = in_base.id, jmp_pin.id, 0
        self._registers = {"x": 1, "y": 70000, "isr": 0}  # as an earlier program left them
        self._fifo = []  # type: list[int]

    def active(self, value: int) -> None:
        counters[self._in_base] = self._run if value else lambda: None
        counters[self._in_base]()

    def exec(self, instr: int) -> None:
        self._do(_encoded[instr])

    def get(self) -> int:
        if not self._fifo:
            raise RuntimeError("a real state machine would keep the program waiting for good")
        return self._fifo.pop(0)

    def _run(self) -> None:
        while True:
            instruction = self._program[self._next]
            if instruction[0] == "wait" and levels.get(self._in_base, 1) != instruction[1]:
                return
            self._next = (self._next + 1) % len(self._program)
            self._do(instruction)

    def _do(self, instruction: "tuple[Any, ...]") -> None:
        name, registers = instruction[0], self._registers
        if name == "jmp":
            if instruction[1] == "pin":
                taken = levels.get(self._jmp_pin, 1)
            else:
                taken = registers[instruction[1][0]]
                registers[instruction[1][0]] = (taken - 1) & WORD
            if taken:
                self._next = self._labels[instruction[2]]
        elif name == "mov":
            registers[instruction[1]] = registers[instruction[2]]
        elif name == "push" and len(self._fifo) < FIFO:
            self._fifo.append(registers["isr"])
            registers["isr"] = 0

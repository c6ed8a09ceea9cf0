"""A seeded grammar of models, for benchmarks/generated.py.

Each model is real on its whole domain, and its objective is bounded on the side that is sought.
The optimum need not be attained: it may be a limit at an open end, or at one side of a jump.
Every number has a dimension, so a model keeps its shape at any scale of time and of cost.
"""

import json
import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# The share of numbers that are written into the formula. The others are parameters.
LITERALS = 0.2
# The share of models whose unit of time, and likewise of cost, lies anywhere in 1e-12 to 1e12.
EXTREME = 0.3
FACES = {"survival": "S", "cdf": "F", "density": "f", "hazard": "h", "cumulative_hazard": "H"}


@dataclass(frozen=True)
class Drawn:
    """`keys` are those of a model file. The rest says at which scales to look at the model."""

    keys: dict[str, Any]
    # The size of a real decision, and of the objective.
    time: float
    size: float
    # Every time that the model mentions.
    marks: tuple[float, ...]

    def as_toml(self) -> str:
        return model_file(self.keys)


def model_file(keys: dict[str, Any]) -> str:
    def spelled(value: Any) -> str:
        if not isinstance(value, dict):
            return json.dumps(value)
        return "{ " + ", ".join(f"{key} = {spelled(v)}" for key, v in value.items()) + " }"

    def quoted(key: str) -> str:
        return json.dumps(key) if "(" in key else key

    def table(heading: str, entries: dict[str, Any]) -> list[str]:
        return ["", heading, *(f"{quoted(key)} = {spelled(v)}" for key, v in entries.items())]

    lines = []
    for key, value in keys.items():
        if isinstance(value, str):
            lines.append(f"{key} = {spelled(value)}")
        elif key == "subject_to":
            # Below a heading, it would belong to that table.
            lines.insert(1, f"{key} = {spelled(value)}")
        elif isinstance(value, list):
            lines += [line for entries in value for line in table(f"[[{key}]]", entries)]
        elif value:
            lines += table(f"[{key}]", value)
    return "\n".join(lines)


def draw(seed: int) -> Drawn:
    return Grammar(seed).model()


class Grammar:
    """Each method returns the text of one part of a model."""

    def __init__(self, seed: int) -> None:
        self.seed, self.chance = seed, random.Random(seed)
        self.time_unit, self.cost_unit = self.unit(), self.unit()
        self.size = self.cost_unit
        self.sense = "minimize"
        self.decisions: dict[str, str] = {}
        self.values: dict[str, str] = {}
        self.marks: list[float] = []
        self.life = ""

    # Chance and numbers

    def sometimes(self, share: float) -> bool:
        return self.chance.random() < share

    def one_of(self, *choices: str | Callable[[], str]) -> str:
        """Only the choice that is drawn gets called, so only it declares parameters."""
        choice = self.chance.choice(choices)
        return choice if isinstance(choice, str) else choice()

    def unit(self) -> float:
        if self.sometimes(EXTREME):
            return 10.0 ** self.chance.randint(-12, 12)
        return 10.0 ** self.chance.randint(0, 3)

    def between(self, low: float, high: float) -> float:
        return float(f"{low * (high / low) ** self.chance.random():.3g}")

    def named(self, letter: str, value: float) -> str:
        text = f"{value:.12g}"
        if self.sometimes(LITERALS):
            return text
        name = f"{letter}_{len(self.values) + 1}"
        self.values[name] = text
        return name

    def pure(self, low: float, high: float) -> str:
        return self.named("p", self.between(low, high))

    def whole(self, low: int, high: int) -> str:
        return self.named("m", round(self.between(low, high)))

    def moment(self, value: float) -> str:
        self.marks.append(float(f"{value:.12g}"))
        return self.named("w", value)

    def time(self, low: float = 0.1, high: float = 3) -> str:
        return self.moment(self.between(low, high) * self.time_unit)

    def cost(self, low: float = 0.3, high: float = 3) -> str:
        return self.named("c", self.between(low, high) * self.cost_unit)

    def rate(self, low: float = 0.3, high: float = 3) -> str:
        return self.named("r", self.between(low, high) * self.cost_unit / self.time_unit)

    def per_time(self, low: float, high: float) -> str:
        return self.named("k", self.between(low, high) / self.time_unit)

    # Laws

    def family(self, light: bool = False) -> str:
        """A `light` law has a tail that falls at least exponentially."""
        between, scale = self.between, f"{self.between(0.5, 2) * self.time_unit:.12g}"
        choices = [
            f"weibull(shape={between(1.2, 6)}, scale={scale})",
            f"weibull(shape={self.chance.choice([1, 2, 3, 12])}, scale={scale})",
            f"gamma(shape={self.chance.choice([2, 3, between(0.7, 6)])}, scale={scale})",
            f"exponential(scale={scale})",
            f"gompertz(shape={between(0.02, 1)}, scale={scale})",
        ]
        if not light:
            choices += [
                f"weibull(shape={between(0.5, 3)}, scale={scale})",
                f"lognormal(mu={math.log(float(scale)):.4g}, sigma={between(0.15, 1.2)})",
                f"loglogistic(shape={between(1.5, 6)}, scale={scale})",
            ]
        return self.one_of(*choices)

    def mixture(self, other: Callable[[], str]) -> str:
        share = self.chance.randint(1, 19)
        return f"mixture({share / 20}*{self.family()}, {(20 - share) / 20}*{other()})"

    def uniform(self) -> str:
        low = self.chance.choice([0, self.between(0.1, 1)]) * self.time_unit
        high = self.between(1.2, 4) * self.time_unit
        return f"uniform(low={low:.12g}, high={high:.12g})"

    def by_formula(self) -> str:
        k, time = self.per_time, self.time
        return self.one_of(
            lambda: f"hazard(Piecewise(({k(0.05, 1)}, t < {time()}), ({k(1, 8)}, True)))",
            lambda: (
                f"hazard(Piecewise(({k(0.05, 0.5)}, t < {time(0.1, 0.5)}), "
                f"({k(0.5, 4)}, t < {time(0.6, 1.5)}), ({k(0.02, 0.3)}, t < {time(2, 20)}), "
                f"({k(2, 8)}, True)))"
            ),
            lambda: f"hazard({k(0.05, 1)} + {k(0.5, 5)}*Max(t/{time()} - 1, 0))",
            lambda: f"hazard({k(0.5, 3)}*Min(t/{time()}, {self.pure(1, 4)}))",
            lambda: f"cumulative_hazard((Max(t - {time()}, 0)/{time()})^{self.pure(1.2, 3)})",
            lambda: f"cumulative_hazard(sqrt(t/{time(2, 30)}) + (t/{time(0.7, 2)})^3)",
        )

    def law(self, needs: str) -> None:
        """Draw a law that has a "hazard" at every age, a "density", or just a "survival"."""
        choices = [*[self.family] * 6, *[self.by_formula] * 2, lambda: self.mixture(self.family)]
        if needs != "hazard":
            choices += [lambda: self.one_of(self.uniform, lambda: self.mixture(self.uniform))]
        if needs == "survival":
            age = f"{self.between(0.3, 3) * self.time_unit:.12g}"
            choices += [lambda: self.mixture(lambda: f"constant(value={age})")]
        self.life = self.one_of(*choices)

    # Conditions and factors

    def compared(self) -> str:
        return self.one_of("<", "<=", ">", ">=")

    def window(self, x: str) -> str:
        start = self.between(0.1, 5) * self.time_unit
        stop = start * (1 + self.between(1e-4, 1))
        after, before = self.one_of(">", ">="), self.one_of("<", "<=")
        return f"({x} {after} {self.moment(start)}) & ({x} {before} {self.moment(stop)})"

    def condition(self, x: str) -> str:
        """A condition on a time x >= 0."""
        time, pure, compared = self.time, self.pure, self.compared()
        choices = [
            lambda: f"{x} {compared} {time()}",
            lambda: f"{x} {compared} {time(0.01, 100)}",
            lambda: self.window(x),
            lambda: self.window(x),
            lambda: f"({x} < {time(0.1, 0.7)}) | ({x} > {time(0.8, 4)})",
            lambda: f"Abs({x}/{time()} - 1) {compared} {pure(0.001, 0.5)}",
            lambda: f"({x}/{time()})^2 + {x}/{time()} {compared} {pure(0.5, 5)}",
            lambda: f"{x}/{time(0.3, 1)}*exp(-{x}/{time(1, 2)}) {compared} {pure(0.1, 0.6)}",
            lambda: f"log(1 + {x}/{time()}) {compared} {pure(0.2, 2)}",
        ]
        if self.life:
            choices += [lambda: f"{self.one_of('S', 'F')}({x}) {compared} {pure(0.1, 0.95)}"] * 3
        return self.one_of(*choices)

    def switched(self, condition: str) -> str:
        factor = self.one_of(lambda: self.pure(0.2, 0.95), lambda: self.pure(1.05, 5))
        return f"Piecewise(({factor}, {condition}), (1, True))"

    def factor(self, x: str) -> str:
        """A positive function of a time x >= 0 that is about 1, and as a rule has a break."""
        time, pure = self.time, self.pure
        return self.one_of(
            *[lambda: self.switched(self.condition(x))] * 6,
            lambda: (
                f"Piecewise(({pure(0.3, 3)}, {x} < {time(0.1, 0.6)}), "
                f"({pure(0.3, 3)}, {x} <= {time(0.7, 3)}), (1, True))"
            ),
            lambda: f"Max(1, {x}/{time()})",
            lambda: f"Min({pure(1.2, 4)}, 1 + {x}/{time()})",
            lambda: f"Max({pure(0.2, 0.9)}, Min({x}/{time()}, {pure(1.1, 3)}))",
            lambda: f"(1 + {pure(0.2, 5)}*Abs({x}/{time()} - 1))",
            lambda: f"(1 + Max({x}/{time()} - 1, 0)^{self.one_of('2', '1.5', '0.5')})",
            lambda: f"(1 - {pure(0.2, 0.9)}*exp(-(({x} - {time(0.3, 3)})/{time(0.03, 0.5)})^2))",
        )

    def priced(self, price: str, x: str, share: float) -> str:
        """Let a price depend on the decision x, in a share of the models."""
        if not self.sometimes(share):
            return price
        if self.sometimes(0.1):
            return f"{price}*{self.switched(f'{x} == {self.time()}')}"
        return f"{price}*{self.factor(x)}"

    def counted(self, n: str) -> str:
        """A positive function of a whole number n >= 0."""
        whole = self.whole
        return self.one_of(
            lambda: self.switched(f"{n} {self.compared()} {whole(2, 40)}"),
            lambda: self.switched(f"{n} == {whole(2, 150)}"),
            lambda: self.switched(f"({n} >= {whole(3, 12)}) & ({n} <= {whole(12, 30)})"),
            lambda: self.switched(f"{n}^2 + {n} {self.compared()} {self.pure(5, 900)}"),
            lambda: f"Max(1, {n}/{self.pure(2, 20)})",
            lambda: f"(1 + Abs({n}/{self.pure(2, 20)} - 1))",
            "1",
        )

    # Decisions

    def closed(self, low: str, high: str) -> str:
        return f"{self.one_of('(', '[')}{low}, {high}{self.one_of(')', ']')}"

    def real(self, x: str, bounded: bool = False) -> None:
        """Declare a positive time. If `bounded`, it keeps away from 0 and infinity."""
        choices = [lambda: self.closed(self.time(0.05, 0.6), self.time(0.8, 12))]
        if not bounded:
            choices += ["(0, oo)"] * 4
            choices += [lambda: f"(0, {self.time(0.5, 30)}{self.one_of(')', ']')}"]
            choices += [lambda: f"{self.one_of('(', '[')}{self.time(0.02, 1)}, oo)"]
        self.decisions[x] = self.one_of(*choices)

    def integer(self, n: str, most: int | None = None) -> None:
        if most is None and self.sometimes(0.6):
            self.decisions[n] = "integer [1, oo)"
        else:
            high = round(self.between(5, most or 2000))
            self.decisions[n] = f"integer [{self.chance.randint(1, 3)}, {high}]"

    # Objectives

    def per_cycle(self, cost: str, length: str) -> str:
        # Under a hazard that dies out the cost rate may tend to 0, and its reciprocal has no bound.
        fading = any(name in self.life for name in ("lognormal", "loglogistic", "weibull(shape=0"))
        endless = any("oo" in domain for domain in self.decisions.values())
        may_vanish = fading and endless and "h(" in cost.lower()
        if self.sometimes(0.15) and not may_vanish:
            self.sense, self.size = "maximize", self.time_unit / self.cost_unit
            return f"({length})/({cost})"
        self.size = self.cost_unit / self.time_unit
        return f"({cost})/({length})"

    def age_replacement(self) -> str:
        by_age = self.sometimes(0.25)
        self.law("density" if by_age else "survival")
        self.real("T")
        planned = self.priced(self.cost(), "T", 0.3 if by_age else 0.7)
        if by_age:
            failed = f"{self.cost(2, 50)}*Integral({self.factor('t')}*f(t), (t, 0, T))"
        else:
            failed = f"{self.priced(self.cost(2, 50), 'T', 0.25)}*F(T)"
        uptime = self.one_of(*["S(t)"] * 4, lambda: f"exp(-{self.per_time(0.01, 1)}*t)*S(t)")
        return self.per_cycle(f"{planned} + {failed}", f"Integral({uptime}, (t, 0, T))")

    def availability(self) -> str:
        self.law("survival")
        self.real("T")
        self.sense, self.size = "maximize", 1
        planned = self.priced(self.time(0.005, 0.05), "T", 0.8)
        uptime = "Integral(S(t), (t, 0, T))"
        return f"{uptime}/({uptime} + {planned}*S(T) + {self.time(0.1, 1)}*F(T))"

    def minimal_repair(self) -> str:
        self.law("hazard")
        self.real("T")
        repairs = self.one_of(
            lambda: f"{self.priced(self.cost(), 'T', 0.3)}*H(T)",
            lambda: f"{self.cost()}*H(T) + {self.rate(0.1, 3)}*Max(T - {self.time()}, 0)",
            lambda: f"{self.cost()}*(H(T) - H(Min(T, {self.time()})))",
            lambda: f"{self.cost()}*Integral({self.factor('t')}*h(t), (t, 0, T))",
        )
        length = self.one_of("T", "T", lambda: f"T + {self.time(0.01, 0.3)}")
        return self.per_cycle(f"{self.priced(self.cost(0.5, 10), 'T', 0.6)} + {repairs}", length)

    def running_cost(self) -> str:
        self.real("T")
        wear = self.one_of(
            lambda: f"t/{self.time()}",
            lambda: f"(t/{self.time()})^{self.pure(0.3, 3)}",
            lambda: f"log(1 + t/{self.time()})",
            lambda: f"(1 - exp(-t/{self.time()}))",
        )
        # The price depends on the age, or on the time that is left.
        price = self.factor(self.one_of("t", "t", "t", "(T - t)"))
        running = f"{self.rate()}*Integral({wear}*{price}, (t, 0, T))"
        return self.per_cycle(f"{self.priced(self.cost(), 'T', 0.3)} + {running}", "T")

    def ordering(self) -> str:
        """A spare that arrives at T is held until the failure, or awaited after it."""
        self.life = self.one_of(lambda: self.family(light=True), self.uniform)
        self.real("T", bounded=True)
        held = f"{self.priced(self.rate(), 'T', 0.6)}*Integral(S(t), (t, T, oo))"
        awaited = self.one_of("Integral(F(t), (t, 0, T))", "Integral((T - t)*f(t), (t, 0, T))")
        return f"{held} + {self.rate(0.5, 10)}*{awaited}"

    def inspection(self) -> str:
        self.life = self.family(light=True)
        self.decisions["T"] = self.closed(self.time(0.2, 0.5), self.time(1, 8))
        check = self.priced(self.cost(0.05, 1), "T", 0.7)
        last = self.one_of("oo", "oo", lambda: str(self.chance.randint(3, 12)))
        return f"({check} + {self.rate()}*T)*Sum(S(n*T), (n, 0, {last}))"

    def shocks(self) -> str:
        self.real("T", bounded=True)
        mean = f"({self.per_time(0.3, 2)}*T)"
        damage = self.one_of(
            "n^2", lambda: f"Max(n - {self.whole(1, 5)}, 0)", lambda: f"n*{self.counted('n')}"
        )
        term = self.one_of(
            f"{damage}*{mean}^n*exp(-{mean})/factorial(n)",
            lambda: f"{self.pure(0.1, 0.6)}^n*{damage}*{mean}^2/(n + {mean})",
        )
        planned = self.priced(self.cost(), "T", 0.5)
        return self.per_cycle(f"{planned} + {self.cost()}*Sum({term}, (n, 1, oo))", "T")

    def nested(self) -> str:
        self.real("T", bounded=True)
        inner = f"Integral({self.factor('u')}, (u, 0, t))/{self.time()}"
        running = f"{self.rate()}*Integral({inner}*exp(-t/{self.time(2, 20)}), (t, 0, T))"
        return self.per_cycle(f"{self.cost()} + {running}", "T")

    def bowl(self, x: str) -> str:
        """A positive function of a time x > 0, which grows toward 0 and infinity."""
        time, pure = self.time, self.pure
        return self.one_of(
            lambda: f"{time()}/{x} + {x}/{time()}",
            lambda: f"({time()}/{x})^{pure(0.3, 3)} + ({x}/{time()})^{pure(0.3, 3)}",
            lambda: f"{pure(0.1, 3)} + log({x}/{time()})^2",
            lambda: f"{pure(0.1, 3)} + Abs(log({x}/{time()}))",
            lambda: f"Max({time()}/{x}, ({x}/{time()})^2)",
            lambda: f"{time()}/{x} + exp({x}/{time(0.5, 5)})",
            lambda: f"Min({self.bowl(x)}, {time(3, 30)}/{x} + {x}/{time(3, 30)})",
        )

    def signed(self, loss: str) -> str:
        if self.sometimes(0.25):
            self.sense = "maximize"
            return f"{self.cost(0.1, 30)} - ({loss})"
        return loss

    def plain(self) -> str:
        self.real("T")
        first = f"{self.priced(self.cost(), 'T', 0.8)}*({self.bowl('T')})"
        if self.sometimes(0.5):
            first += f" + {self.cost()}*{self.factor('T')}"
        return self.signed(first)

    def on_the_line(self) -> str:
        time, pure = self.time, self.pure
        self.decisions["x"] = self.one_of(
            "(-oo, oo)",
            "[0, oo)",
            lambda: self.closed(f"-{time(0.5, 9)}", time(0.5, 9)),
            lambda: f"(-oo, {time()}]",
        )

        def offset() -> str:
            return f"(x/{time()} {self.one_of('+', '-')} {pure(0.2, 3)})"

        def term() -> str:
            return self.one_of(
                lambda: f"{offset()}^2",
                lambda: f"Abs({offset()})",
                lambda: f"Abs(x)/{time()}",
                lambda: f"((x/{time()})^2 - {pure(0.5, 3)})^2",
                lambda: f"Min({offset()}^2, {pure(0.1, 2)} + Abs({offset()}))",
                lambda: f"sqrt(1 + {offset()}^2)",
            )

        step = self.switched(self.one_of(lambda: self.condition("Abs(x)"), f"{offset()} > 0"))
        return self.signed(f"{self.cost()}*({term()}) + {self.cost()}*({term()} + {step})")

    def whole_number(self) -> str:
        kind = self.chance.randrange(4)
        self.integer("N", most=60 if kind == 2 else None)
        fixed = f"{self.cost(1, 300)}*{self.counted('N')}"
        if kind == 0:
            return self.signed(f"{fixed}/N + {self.cost(0.05, 2)}*N^{self.pure(0.5, 2)}")
        if kind == 1:
            return f"({fixed} + {self.cost()}*Sum(n*{self.counted('n')}, (n, 1, N)))/N"
        self.law("hazard")
        period = self.time(0.03, 0.4)
        if kind == 2:
            uptime = f"{period}*Sum(S(n*{period}), (n, 0, N - 1))"
            return self.per_cycle(f"{fixed} + {self.cost(100, 2000)}*F(N*{period})", uptime)
        return self.per_cycle(f"{fixed} + {self.cost(1, 50)}*H(N*{period})", f"N*{period}")

    def two_times(self) -> str:
        self.real("x")
        self.real("y")
        time, pure = self.time, self.pure
        coupling = self.one_of(
            lambda: f"Abs(x - y)/{time(0.1, 3)}",
            lambda: f"Max(x, {pure(0.5, 2)}*y)/{time()}",
            lambda: f"Max(x + y - {time(0.5, 3)}, 0)/{time(0.1, 1)}",
            lambda: f"((x - y)/{time()})^2",
            lambda: self.switched(f"x {self.compared()} {pure(0.5, 2)}*y"),
            lambda: self.switched(f"x + y {self.compared()} {time(0.5, 4)}"),
            lambda: self.switched(f"x*y {self.compared()} {time()}*{time()}"),
            lambda: f"x/{time()}*{self.factor('y')}",
        )
        x, y = (f"{self.priced(self.cost(), z, 0.2)}*({self.bowl(z)})" for z in "xy")
        return self.signed(f"{x} + {y} + {self.cost()}*{coupling}")

    def overhauls(self) -> str:
        """N periods of length T. Each overhaul leaves the unit worse, and the last renews it."""
        self.life = self.one_of(self.family, self.family, self.by_formula)
        self.integer("N", most=None if self.sometimes(0.3) else 30)
        self.real("T", bounded=self.sometimes(0.5) or "oo" in self.decisions["N"])
        repairs = self.one_of(
            lambda: f"H(T)*N*(1 + {self.pure(0.05, 1)}*(N - 1))",
            lambda: f"H(T)*N^{self.pure(1.2, 2)}",
        )
        renewal = self.one_of(
            lambda: self.counted("N"),
            lambda: self.factor("T"),
            lambda: self.switched(f"N*T {self.compared()} {self.time(1, 8)}"),
        )
        cost = f"{self.cost(3, 30)}*{renewal} + {self.cost()}*(N - 1) + {self.cost()}*{repairs}"
        return self.per_cycle(cost, "N*T")

    def model(self) -> Drawn:
        weights = {
            self.age_replacement: 16,
            self.availability: 4,
            self.minimal_repair: 17,
            self.running_cost: 8,
            self.ordering: 3,
            self.inspection: 3,
            self.shocks: 3,
            self.nested: 1,
            self.plain: 14,
            self.on_the_line: 7,
            self.whole_number: 10,
            self.two_times: 9,
            self.overhauls: 5,
        }
        (kind,) = self.chance.choices(list(weights), list(weights.values()))
        objective = kind()
        keys: dict[str, Any] = {
            "title": f"{kind.__name__.replace('_', ' ')}, seed {self.seed}",
            self.sense: objective,
            "decisions": self.decisions,
            "parameters": dict.fromkeys(self.values, "(0, oo)"),
            "values": self.values,
        }
        if self.life:
            keys |= {"laws": {"life": FACES}, "values": self.values | {"life": self.life}}
        return Drawn(keys, self.time_unit, self.size, tuple(self.marks))

"""Random separable models: units of several kinds that share a demand, a permit and some logic."""

import random

CURVES = [
    "{a} * X + {b} * abs(sin({c} * X))",
    "{a} * X^0.6 + {b}",
    "{a} * X + 0.1 * {b} * (X - 4)^2",
    "{a} * X - {b} * cos({c} * X) + X^3 / 90",
    "{a} * log(1 + X) * {b} + max(X, 2 + {c})",
    "{a} * X + {b} * X / (1 + X) + min(X, {c})",
    "{a} * X + {b} * tanh(X - 3 * {c})",
    "{a} * X + (X + 0.5) * log(X + 0.5) / (1 + {b})",
    "{a} * sqrt(X) + exp({c} * X / 9)",
]
RAMPS = ["-{r} <= D <= {r};", "-{r} <= D <= {r} + 1;", "D <= {r};", "2 * (D) >= -{r};", "0.5 <= D <= 0.5 + {r};"]


def random_plant(seed):
    rng = random.Random(seed)
    count = rng.randint(3, 6)
    units = [_unit(rng, k) for k in range(count)]

    def total(name):
        return " + ".join(f"{rng.choice([1, 1, 0.8, 1.3])} * {name}{k}" for k in range(count))

    lines = [*units, f"{total('x')} {rng.choice(['==', '==', '>='])} {rng.uniform(2, 6) * count:.2f};"]
    if rng.random() < 0.6:
        lines.append(f"{count * 0.3} <= {total('w')} <= {rng.uniform(1.3, 2.2) * count:.2f};")
    for k in range(count):
        if rng.random() < 0.55:
            lines.append(
                rng.choice(RAMPS)
                .format(r=rng.choice([1, 2, 2.5, 3]))
                .replace("D", f"x{k} - x{k - 1 if k else count - 1}")
            )
    switched = [f"On{k}" for k in range(count) if f"On{k}" in units[k]]
    if len(switched) > 1:
        lines.append(rng.choice(["logic {} -> {};", "logic not ({} and {});", "logic {} xor {};"]).format(*switched))
    sense, scale = rng.choice([("minimize", 1), ("minimize", 1e4), ("maximize", -1), ("maximize", -0.01)])
    return "\n".join([*lines, f"{sense} {scale} * (3 + {total('c')} + {total('w')});"])


def _unit(rng, k):
    def curve():
        numbers = {name: round(rng.uniform(0.5, 3), 2) for name in "abc"}
        return f"C {rng.choice(['==', '==', '>='])} {rng.choice(CURVES).format(**numbers)};"

    def waste():
        return rng.choice(["W == 0.3 * X;", "W == log(1 + X);", "exp(W) - 1 == X;", "W == X^2 / 25;"])

    low, high = round(rng.uniform(0.5, 3), 1), round(rng.uniform(5, 9), 1)
    off = "term not On# { X == 0; W == 0; C == 0; }"
    body = rng.choice(
        [
            f"{curve()} W == X^2 / 30;",
            f"{curve()} W == sqrt(X); "
            f"disjunction {{ term {{ X <= {low}; }} term {{ X >= {rng.choice([low, 4.5])}; }} }}",
            f"disjunction {{ term On# {{ X >= {low}; {curve()} {waste()} }} {off} }}",
            f"disjunction {{ term On# {{ sin(X) <= 0.7; X^2 >= {low}; {curve()} {waste()} }} {off} }}",
            f"W == X^2 / 30; disjunction {{ term {{ X <= 6; {curve()} }} term {{ X >= {low}; {curve()} }} }}",
            f"disjunction {{ term On# {{ {waste()} disjunction {{ term {{ X <= 4; {curve()} }} "
            f"term {{ X >= 4; {curve()} }} }} }} {off} }}",
            f"var n# in [0, 4] integer; disjunction {{ term On# {{ X == 2 * n#; {curve()} W == n# / 2; }} {off} }}",
        ]
    )
    text = f"var X in [0, {high}]; var W in [0, 4]; var C in [-50, 200]; {body}"
    return text.replace("X", "x#").replace("W", "w#").replace("C", "c#").replace("#", str(k))

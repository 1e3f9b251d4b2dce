"""Random models of units that are sized for their loads, written in the many ways that people write them."""

VARIABLES = """
var q# in [0, 90]; var s#, c#, fee# in [0, 40]; var d#, e# in [0.5, 12]; var mean#, t# in [0, 12];
var n#, m# integer in [0, 8]; var y#[1..3] binary; var part#[1..3] in [0, 12];
"""
PRICES = [
    "c# >= {a} + {b} * s#^0.6;",
    "c# == {b} * log(1 + s#) + 0.01 * s#^2; fee# == {a};",
    "s# == 4 * n# + 11 * m#; c# == {a} * n# + 2 * {a} * m#;",
    "s# <= 5 * n#; c# >= {b} * n#^0.8 + m#;",
    "disjunction {{ term {{ s# <= 6; c# == {b} * s#^0.6; }} term {{ s# >= 9; c# == {a} + {b} * s#^0.3; }} }}",
    "disjunction {{ term {{ s# == 4 * n#; c# == {a} * n#; }} term {{ n# == 0; c# >= 3 + {b} * sqrt(s#); }} }}",
    "disjunction {{ term {{ s# == 7; c# == {a}; }} term {{ s# == 18; c# == {b}; }} term {{ s# == 30; c# == 19; }} }}",
    "c# >= {b} * s#^0.5 + 2 * sin(s# / 3) + 2;",
]
SIZINGS = [
    "d# <= HOT; q# <= {u} * s# * d#;",
    "d# == HOT; s# == q# / ({u} * d#);",
    "d# <= HOT; e# <= COLD; mean# == lmtd(d#, e#); {u} * mean# * s# >= q#;",
    "d# <= HOT; e# <= COLD; mean# <= (d# * e# * (d# + e#) / 2)^(1 / 3); q# - {u} * s# * mean# <= 0;",
    "2 * d# <= HOT + COLD; q# == {u} * s# * d#^0.8;",
    "d# >= 13 - (HOT); q# <= 9 * {u} * s# / d#;",
    "d# <= HOT; e# == COLD; q# <= {u} * s# * (d# + e#) / 2;",
    "d# <= HOT; q# - 0.5 * t# <= {u} * s# * d# + 2;",
    "d# <= HOT; q# <= {u} * (1 + s# + 2 * n#) * d#; fee# >= 3 * sqrt(n#);",
]
LISTED = """
d# <= HOT; sum(y#[k] for k in 1..3) {choose} 1; for k in 1..3 {{ part#[k] <= {most} * y#[k]; }}
d# >= sum(part#[k] for k in 1..3); s# == 4 * y#[1] + 9 * y#[2] + 15 * y#[3];
q# <= {u} * (4 * part#[1] + 9 * part#[2] + 15 * part#[3]); c# == {a} * y#[1] + ({a} + {b}) * y#[2] + 12 * y#[3];
"""
EXTRAS = [
    "",
    "",
    "s0 + s1 <= 25;",
    "c0 + c1 <= 30;",
    "d0 + d1 <= 9;",
    "q0 <= 2 * s0;",
    "disjunction { term { n0 + n1 + n2 == 0; } term { m0 + m1 + m2 == 0; } }",
    "n0 + n1 + m0 + m1 <= 3;",
    "mean0 <= 4; e1 <= 3;",
]


def random_plant(rng, count=3):
    def unit(k):
        a, b, u = (f"{rng.uniform(*ends):.2f}" for ends in [(2, 8), (1, 5), (0.5, 2)])
        hot, cold = f"{rng.uniform(7, 12):.1f} - t{k}", f"{rng.uniform(5, 12):.1f} - t{(k + 1) % count}"
        body = f"{rng.choice(SIZINGS)} {rng.choice(PRICES)}" if rng.random() < 0.8 else LISTED
        body = body.format(a=a, b=b, u=u, choose=rng.choice(["==", "<=", ">="]), most=rng.choice([5, 12]))
        body = body.replace("HOT", hot).replace("COLD", cold)
        if rng.random() < 0.2:
            body = f"disjunction {{ term {{ {body} }} {rng.choice(['', 'term { q# <= 3; }'])} }}"
        if rng.random() < 0.7:
            body = f"disjunction {{ term Y# {{ {body} }} term not Y# {{ q# == 0; s# == 0; c# == 0; }} }}"
        return f"t# == q# / 15; {body}".replace("#", str(k))

    units = " ".join([*(VARIABLES.replace("#", str(k)) for k in range(count)), *map(unit, range(count))])
    loads, costs = (" + ".join(text.replace("#", str(k)) for k in range(count)) for text in ("q#", "c# + fee#"))
    cost = f"{costs} + {rng.uniform(0.1, 0.6):.2f} * bought" + rng.choice(["", "", " + 0.3 * s0", " + s1^0.7"])
    goal = rng.choice([f"minimize {cost};", f"maximize 500 - ({cost});", f"var all; all == {cost}; minimize 2 * all;"])
    return (
        f"{units} var bought in [0, 200]; {loads} + bought >= {rng.uniform(40, 160):.1f}; {rng.choice(EXTRAS)} {goal}"
    )


def network(price, extra=""):
    """Two hot streams and one cold stream in two stages. `price` ties an exchanger's `area[e]` to its `cost[e]`."""
    return f"""
    set Hot = 1..2; set Stages = 1..2; set Ends = 1..3;
    set Matches = {{(h, s) for h in Hot, s in Stages}};
    param inlet[Hot] = [440, 415]; param flow[Hot] = [14, 22];
    var hot[Hot, Ends] in [320, 440]; var cold[Ends] in [300, 420];
    var duty[Matches] in [0, 3000]; var area[Matches] in [0, 200]; var cost[Matches] in [0, 50000];
    var near[Matches], far[Matches] in [1, 200]; var mean[Matches] in [0, 200];
    var small[Matches], large[Matches] integer in [0, 20];
    minimize sum(cost[e] for e in Matches) + 60 * 25 * (420 - cold[1]);
    cold[3] == 300;
    for h in Hot {{
      hot[h, 1] == inlet[h];
      for s in Stages {{ flow[h] * (hot[h, s] - hot[h, s + 1]) == duty[h, s]; }}
    }}
    for s in Stages {{ 25 * (cold[s] - cold[s + 1]) == sum(duty[h, s] for h in Hot); }}
    for (h, s) in Matches {{
      disjunction {{
        term Built[h, s] {{
          near[h, s] <= hot[h, s] - cold[s];
          far[h, s] <= hot[h, s + 1] - cold[s + 1];
          mean[h, s] == lmtd(near[h, s], far[h, s]);
          duty[h, s] <= 0.8 * area[h, s] * mean[h, s];
          {price.replace("[e]", "[h, s]")}
        }}
        term not Built[h, s] {{ duty[h, s] == 0; area[h, s] == 0; cost[h, s] == 0; }}
      }}
    }}
    {extra}
    """


CURVE = "cost[e] >= 1500 + 1000 * area[e]^0.6;"
MODULES = "area[e] == 10 * small[e] + 50 * large[e]; cost[e] == 4300 * small[e] + 11300 * large[e];"
ONE_KIND = "disjunction { term { sum(small[e] for e in Matches) == 0; } term { sum(large[e] for e in Matches) == 0; } }"

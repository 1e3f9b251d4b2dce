"""Applies the rules that are awake, until they gain little or the budget is spent."""

from gdpc.backend.formulation.propagation.narrowing import DISCRETE, NOTABLE, WORK, State, load, narrow
from gdpc.backend.formulation.propagation.rules import (
    ROW,
    SCOPE,
    Rules,
    apply_link,
    apply_operator,
    apply_row,
    apply_scope,
    is_sliver,
)
from gdpc.kernels.arrays import Matrix
from gdpc.kernels.toolchain.linking import kernel

_OVERDRAFT = 20  # how many budgets may go to sweeps that narrow an integer
_RULES_PER_WORK = 2  # that are found asleep


def _settle(state: State, rules: Rules) -> None:
    """Passes boxes between scopes, and drops the empty terms."""
    is_busy = True
    while is_busy:
        is_busy = False
        for rule in range(len(rules.kind) - len(rules.order)):
            if state.is_awake[rule] and not state.is_empty[0]:
                if rules.kind[rule] == SCOPE:
                    apply_scope(state, rules, rule)
                else:
                    apply_link(state, rules, rule)
                state.is_awake[rule], is_busy = False, True


def _sweep(state: State, rules: Rules, is_forward: bool) -> None:
    for step in range(len(rules.order)):
        rule = rules.order[step if is_forward else len(rules.order) - 1 - step]
        if state.is_awake[rule] and not state.is_empty[rules.scope[rule]]:
            state.is_awake[rule] = False
            if rules.kind[rule] == ROW:
                apply_row(state, rules, rule)
                if is_sliver(state.ends, rules, rule):
                    narrow(state, rules.subject[rule], 0.0)
            else:
                apply_operator(state, rules, rule)
            if state.is_empty[0]:
                return


@kernel
def propagate(state: State, rules: Rules, box: Matrix, budget: int) -> bool:
    """Narrows `box` in place. False if no point is left.

    Sweeps go to and fro, so that a chain takes one whichever way it runs. The first is free, since its cost depends
    on the call before, which must not show in the answer.
    """
    tally = state.tally
    tally[WORK] = 0
    load(state, box)
    _settle(state, rules)
    sweeps = charged = spent = 0
    while not state.is_empty[0]:
        tally[NOTABLE] = tally[DISCRETE] = 0
        before = tally[WORK]
        _sweep(state, rules, sweeps % 2 == 0)
        _settle(state, rules)
        tally[WORK] += 1 + len(state.is_awake) // _RULES_PER_WORK
        if sweeps:
            spent += tally[WORK] - before
            charged += 0 if tally[DISCRETE] else tally[WORK] - before
        sweeps += 1
        if not tally[NOTABLE] or charged >= budget or spent >= _OVERDRAFT * budget:
            break
    for column in range(box.shape[1]):
        box[0, column] = 0.0 - state.ends[2 * column]
        box[1, column] = 0.0 + state.ends[2 * column + 1]
    return not state.is_empty[0]

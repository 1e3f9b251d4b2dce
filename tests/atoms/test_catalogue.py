"""A function that lacks a fact, a file or a row is refused, and no code is taken for another function's."""

import pickle
import runpy

import numpy as np
import pytest

from gdpc.atoms import OPERATORS
from gdpc.atoms.operators import catalogue, instances
from gdpc.ir.functions import DEFINITIONS
from gdpc.kernels.toolchain.switching import switch

SINE = OPERATORS["sin"].function


@pytest.mark.parametrize("fact", vars(SINE))
def test_no_fact_can_be_left_out(fact):
    with pytest.raises(TypeError, match=fact):
        type(SINE)(**{name: given for name, given in vars(SINE).items() if name != fact})


@pytest.mark.parametrize("fact", ["image", "derivative_ranges", "bridge"])
def test_a_fact_that_the_solver_needs_cannot_be_none(fact):
    with pytest.raises(TypeError, match=fact):
        type(SINE)(**vars(SINE) | {fact: None})


def test_a_fact_of_another_record_is_refused():
    with pytest.raises(TypeError, match="facet"):
        type(SINE)(**vars(SINE), facet=abs)


def test_a_row_without_a_file_is_refused(monkeypatch):
    monkeypatch.setitem(DEFINITIONS, "gamma", DEFINITIONS["exp"])
    with pytest.raises(LookupError, match="gamma"):
        runpy.run_path(catalogue.__file__)


def test_a_file_without_a_row_is_refused(monkeypatch):
    monkeypatch.delitem(DEFINITIONS, "erf")
    with pytest.raises(LookupError, match="erf"):
        runpy.run_path(catalogue.__file__)


def test_a_case_takes_the_parameters_that_it_names():
    def declared(kind, x, y): ...

    chosen = switch(declared, {0: lambda y: -y, 3: lambda y, x: x / y, 4: 7.0})
    assert [chosen(kind, 1.0, 2.0) for kind in (0, 3, 4)] == [-2, 0.5, 7]
    with pytest.raises(TypeError, match="but not .*z"):
        switch(declared, {0: lambda x, z: x})


@pytest.mark.parametrize("code", [-1, len(OPERATORS)])
def test_an_unknown_code_raises(code):
    arguments = code, np.zeros(1), np.zeros((1, 1)), np.ones((1, 1)), np.empty(1), np.empty(1)
    with pytest.raises(TypeError):
        instances.images(*arguments)
    with pytest.raises(LookupError):
        instances.images.__wrapped__(*arguments)


def test_operators_can_go_to_another_process():
    assert pickle.loads(pickle.dumps(OPERATORS)) == OPERATORS

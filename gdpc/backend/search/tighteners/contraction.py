"""Bound contraction, as in section 6 of Ruiz and Grossmann (2012): one pass of OBBT over all continuous variables."""

import math

import numpy as np

from gdpc.backend.formulation.layout import Box
from gdpc.backend.search.plugins import NodeView, Tightener
from gdpc.backend.search.tighteners.obbt import RangeFinder


class Contraction(Tightener):
    _has_run = False

    def is_due(self, root: NodeView) -> bool:
        return not self._has_run

    def tighten(self, root: NodeView) -> Box | None:
        tools, self._has_run = self.tools, True
        tools.add_tangents_at(tools.incumbent.point)
        continuous = np.flatnonzero(~tools.incumbent.exact.integer)
        return RangeFinder(tools.bounder).tighten(root.box, continuous, work=math.inf)

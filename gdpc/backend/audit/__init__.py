"""Given a known point, names the first pass, cut, bound or branching that cuts it off."""

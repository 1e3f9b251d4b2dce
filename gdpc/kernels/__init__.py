"""The inner loops, as plain Python that Numba turns into machine code when gdpc is installed.

Such code may live in any package: `toolchain/units.py` lists the modules that are compiled together. A compiled
function allocates nothing, so the caller hands it all the arrays that it works in. Those marked `@kernel` are called
from Python, with positional arguments whose annotations are numbers, the array types of `kernels.arrays`, or named
tuples of these. A tuple of more than five fields is passed by reference, and can only be read by name.
"""

"""The arrays that a kernel takes. They are in C order, and the annotation gives their dimensions."""

from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = Annotated[NDArray[np.float64], "float64", 1]
Matrix: TypeAlias = Annotated[NDArray[np.float64], "float64", 2]
Ints: TypeAlias = Annotated[NDArray[np.intp], "intp", 1]
IntMatrix: TypeAlias = Annotated[NDArray[np.intp], "intp", 2]
Places: TypeAlias = Annotated[NDArray[np.uint32], "uint32", 1]  # an index that cannot be negative is quicker
Bytes: TypeAlias = Annotated[NDArray[np.int8], "int8", 1]
Flags: TypeAlias = Annotated[NDArray[np.bool_], "bool_", 1]

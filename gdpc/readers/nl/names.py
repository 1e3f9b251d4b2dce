"""The names of an .nl file's variables and rows, from the .col and .row files beside it."""

import os
import re

from gdpc.readers import unzipped_name
from gdpc.readers.builder import printable
from gdpc.readers.source import Source, text_of

# AMPL and Pyomo quote the members in `flow['well','tank']`, and results do not.
_QUOTED_MEMBER = re.compile(r"(?<=[\[,])'([^'\n,\[\]]+)'(?=[,\]])")


def listed_names(source: Source, suffix: str, least: int, most: int) -> list[str]:
    """Empty if there is no such file. One that cannot belong to the model is passed over with a warning."""
    plain = str(unzipped_name(source.path).with_suffix(suffix))
    path = next(filter(os.path.isfile, (plain, f"{plain}.gz")), None)
    if path is None:
        return []
    text = _QUOTED_MEMBER.sub(r"\1", text_of(source.bytes_of(path), path))
    names = printable([name for line in text.split("\n") if (name := line.strip())])
    if not least <= len(names) <= most:
        source.warn(f"{path} is not used, since it has {len(names)} names where {least} are needed")
    elif len(set(names)) < len(names):
        source.warn(f"{path} is not used, since it has a name twice")
    else:
        return names
    return []

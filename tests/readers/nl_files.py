"""Small .nl files, written by hand with `;` between the lines."""

import struct


def nl(body, variables, rows=0, logical=0, nonlinear=None, discrete="0 0 0 0 0", defined=0, objectives=1):
    """Every variable counts as nonlinear in both rows and objective, unless `nonlinear` has other counts."""
    header = f"g3 1 1 0; {variables} {rows} {objectives} 0 0 {logical}; 0 0; 0 0; {nonlinear or f'{variables} ' * 3}"
    header += f"; 0 0 0 1; {discrete}; 0 0; 0 0; {defined} 0 0 0 0"
    return "\n".join([*header.split(";"), *map(str.strip, body.split(";")), ""])


_KEYED = {
    "C": "i",
    "L": "i",
    "O": "ii",
    "V": "iii",
    "J": "ii",
    "G": "ii",
    "x": "i",
    "d": "i",
    "k": "i",
    "r": "",
    "b": "",
}
_KEYED |= {"o": "i", "v": "i", "n": "d", "s": "h", "l": "i", "S": "ii"}
_BOUNDS = {"0": "dd", "1": "d", "2": "d", "3": "", "4": "d", "5": "ii"}


def binary(text, order="<"):
    lines = [line.partition("#")[0] for line in text.splitlines()]
    header = ["b" + lines[0][1:], *lines[1:5], f" 0 0 {1 if order == '<' else 2} 1", *lines[6:10], ""]
    content, segment, pair = bytearray("\n".join(header).encode()), "", "id"

    def packed(layout, fields):
        return struct.pack(order + layout, *(float(f) if k == "d" else int(float(f)) for k, f in zip(layout, fields)))  # noqa: B905

    for line in lines[10:]:
        key, fields = line[0], line[1:].split()
        if key in _KEYED:
            segment, pair = key, "ii" if key == "S" and int(fields[0]) < 4 else "id"
            content += key.encode() + packed(_KEYED[key], fields)
            content += packed("i", [len(fields[2])]) + fields[2].encode() if key == "S" else b""
        elif segment in "rb":
            content += key.encode() + packed(_BOUNDS[key], fields)
        else:
            content += packed(pair if len(line.split()) == 2 else "i", line.split())
    return bytes(content)

"""Reading a point: from a result file in any format, or from a table of names and values."""

import json
from collections.abc import Mapping
from typing import Any

from gdpc.ir.source import GdpcError
from gdpc.report.result_files import FORMAT_VERSION


def named_values(record: Mapping[str, Any]) -> dict[str, Any]:
    """The values in a result's JSON. Any other mapping is taken for the values themselves."""
    if not isinstance(record.get("variables"), Mapping):
        return dict(record)
    _check_version(record.get("format_version", FORMAT_VERSION))
    booleans = record.get("booleans", {})
    if not isinstance(booleans, Mapping):
        raise GdpcError('the point\'s "booleans" must map names to true or false')
    if "status" in record and not record["variables"] and not booleans and record.get("objective") is None:
        raise GdpcError(f"this result holds no point: its status is {record['status']}")
    return {**record["variables"], **booleans}


def _check_version(version: Any) -> None:
    if version not in range(1, FORMAT_VERSION + 1):
        raise GdpcError(f"this gdpc cannot read results of format version {version}", hint="upgrade gdpc")


def read_values(path: str) -> dict[str, Any]:
    with open(path, encoding="utf-8-sig") as file:
        return named_values(json.load(file))

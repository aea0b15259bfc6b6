"""JSON objects that other software sends."""

import json
from typing import Any

MAX_JSON_BYTES = 1024 * 1024


def parse_json(payload: bytes) -> Any:
    """Raises ValueError with the reason."""
    if len(payload) > MAX_JSON_BYTES:
        raise ValueError(f"the message is over {MAX_JSON_BYTES // 2**20} MB")
    try:
        return json.loads(payload)
    except RecursionError as error:
        raise ValueError("the JSON is nested too deeply") from error
    except ValueError as error:
        raise ValueError(f"not JSON: {error}") from error


def parse_object(payload: bytes) -> dict[str, Any]:
    if not isinstance(value := parse_json(payload), dict):
        raise ValueError("expected a JSON object")
    return value


def parse_json_cell(value: Any, name: str) -> tuple[int, int]:
    if not (isinstance(value, list) and len(value) == 2 and all(type(n) is int for n in value)):
        raise ValueError(f"{name} must be two whole numbers, x and y")
    return value[0], value[1]

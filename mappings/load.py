"""Reads the mappings that ship beside this file."""

import json
from importlib.resources import files
from typing import Any


def load_mapping(name: str) -> dict[str, Any]:
    """The body that creates an index: its settings and mappings."""
    body: dict[str, Any] = json.loads(files("mappings").joinpath(f"{name}.json").read_text("utf-8"))
    return body

"""The workbench's shipped models: plain arrays, each archive with its format."""

from functools import cache
from importlib.resources import files

from indexer.base.arrays import Array, unpack_arrays
from indexer.base.errors import InputError

MODEL_FORMAT = 1
Arrays = dict[str, Array]


@cache
def shipped_arrays(name: str) -> Arrays:
    arrays = unpack_arrays(files("indexer").joinpath(f"models/{name}.npz").read_bytes())
    if arrays["format"] != MODEL_FORMAT:
        raise InputError(f"the model {name}.npz is not of format {MODEL_FORMAT}; install Wordspot again")
    return arrays

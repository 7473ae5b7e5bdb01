"""Results as JSON that any program reads. Unlike `encoding`, it does not keep types."""

import json
import math
from typing import Any

import numpy as np


def to_json(data: Any) -> str:
    """Strict JSON, in which a figure that is not finite is null."""
    return json.dumps(_plain(data), indent=2, allow_nan=False, default=str)


def _plain(data: Any) -> Any:
    if isinstance(data, dict):
        return {str(key): _plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_plain(value) for value in data]
    if isinstance(data, np.generic):
        data = data.item()
    return None if isinstance(data, float) and not math.isfinite(data) else data

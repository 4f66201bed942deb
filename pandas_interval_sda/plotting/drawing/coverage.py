"""How many boxes lie over each pixel, in time that does not depend on their sizes."""

from typing import Any

import numpy as np

from ..._typing import Integers


def coverage(first: Integers, last: Integers, shape: Any) -> Integers:
    """Count the boxes over a grid of (across, up). `first` and `last` are their corner pixels, (boxes, 2)."""
    steps = np.zeros(np.add(shape, 1), dtype=np.intp)
    for x, x_sign in ((first[:, 0], 1), (last[:, 0] + 1, -1)):
        for y, y_sign in ((first[:, 1], 1), (last[:, 1] + 1, -1)):
            np.add.at(steps, (x, y), x_sign * y_sign)
    return steps.cumsum(axis=0).cumsum(axis=1)[:-1, :-1]

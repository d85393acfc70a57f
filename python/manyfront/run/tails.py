"""Non-dominated designs that are better by a hair in one objective, and far worse in others.

With many objectives they can outnumber the rest of an archive, and stretch its ranges a
thousandfold. Whatever spreads designs evenly would then leave hardly any on the front proper.
"""

import numpy as np

from manyfront.kernels.arrays import Floats
from manyfront.kernels.dominance import is_nondominated
from manyfront.kernels.selection import extent

# With so few, such designs are soon dominated, and a long tail is most likely a part of the front.
FEW_OBJECTIVES = 3
_SAMPLE_ROWS, _LEAST_ROWS = 1_024, 8
# A design lies on a tail if it gains less than this share of what it loses beside another.
_LEAST_TRADE = 0.002
# Tails count only if they multiply a range by this much, which no ordinary convex front's do.
_STRETCH = 5
# A few rows of the tails pass the test, so the range is that of this share of those that do.
_PROPER_SHARE, _MARGIN = 0.98, 0.5
_MAX_CUTS = 200


def without_tails(F: Floats) -> Floats:
    """`F` with the tails' values cut off a little beyond the others'; `F` itself if it has none.

    The test is alpha-dominance (Ikeda, Kita and Kobayashi, 2001) in a sample.

    >>> front = np.random.default_rng(1).dirichlet(np.ones(4), 50)
    >>> bool(without_tails(np.vstack([front, [1e3, 1e3, 1e3, -1e-6]])).max() < 2)
    True
    """
    if F.shape[1] <= FEW_OBJECTIVES:
        return F
    sample, has_tails = F[:: len(F) // _SAMPLE_ROWS + 1].copy(), False
    for _ in range(_MAX_CUTS):
        if len(sample) < _LEAST_ROWS:
            break
        least, most = extent(sample)
        scaled = (sample - least) / np.maximum(most - least, 1e-150)
        is_proper = is_nondominated(scaled + _LEAST_TRADE * scaled.sum(axis=1, keepdims=True))
        reach = np.quantile(scaled[is_proper], _PROPER_SHARE, axis=0, method="higher")
        is_stretched = (_STRETCH * reach < 1) & (scaled.max(axis=0) == 1)
        if not is_stretched.any():
            ceilings = least + (1 + _MARGIN) * reach * (most - least)
            return np.minimum(F, ceilings) if has_tails else F
        # Stretched units also wrong rows of the front proper, so the fewest go at a time.
        is_near = _STRETCH * scaled[:, is_stretched] < 1
        sample, has_tails = sample[is_near[:, is_near.sum(axis=0).argmax()]], True
    return F

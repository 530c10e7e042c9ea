from types import SimpleNamespace

import numpy as np

from appl.stdlib.numerics import segments
from appl.stdlib.numerics.tier import Tier
from appl.stdlib.numerics.vectors import Balls


def test_a_costly_formula_that_cancels_is_given_up_sooner_than_a_quick_one(monkeypatch):
    def precisions_tried(seconds_a_call):
        tried = []

        def cancelling(x, tier):
            tried.append(tier.precision)
            return Balls.exact([0.0]).widened(np.zeros(1))

        monkeypatch.setattr(segments, "time", SimpleNamespace(thread_time=lambda: seconds_a_call * len(tried)))
        tier = Tier.of_balls(60)
        with tier.active():
            assert segments.guarded(cancelling)(Balls.exact([1.0]), tier).balls()[0].contains(1)
        return tried

    assert max(precisions_tried(1)) * 8 < max(precisions_tried(0))

"""The workspace through which Python and the compiled solver talk, and the words they use."""

import numpy as np

# Commands. The last three let another stepper take the steps, and leave the rest to the solver.
SOLVE, BEGIN, RATES, COMMIT = range(4)
# Why SOLVE returned.
DONE, PAUSED, HISTORY_FULL = range(3)
# The state of each run.
FINE, STIFF, NOT_FINITE, BROKEN_CHECK, NEGATIVE, CHATTERING, TOO_MANY_STEPS = range(7)

# Each step's delayed values are kept at five Chebyshev points, which fix a quartic.
NODES = (0.0, 0.5 - 0.5**1.5, 0.5, 0.5 + 0.5**1.5, 1.0)

# Row j gives the weight of stage j's slope as a polynomial in θ, from θ to θ⁴ (Tsitouras 2011).
INTERPOLANT = (
    (1.0, -2.763706197274826, 2.9132554618219126, -1.0530884977290216),
    (0.0, 0.13169999999999998, -0.2234, 0.1017),
    (0.0, 3.9302962368947516, -5.941033872131505, 2.490627285651253),
    (0.0, -12.411077166933676, 30.33818863028232, -16.548102889244902),
    (0.0, 37.50931341651104, -88.1789048947664, 47.37952196281928),
    (0.0, -27.896526289197286, 65.09189467479366, -34.87065786149661),
    (0.0, 1.5, -4.0, 2.5),
)

SLOPES = ("k1", "k2", "k3", "k4", "k5", "k6", "k7")
# Arrays the size of the state, laid out [variable][lane]. The solver swaps some of their addresses.
VECTORS = ("y", "y_new", "y_stage", *SLOPES, "floor", "least_floor")
FUNCTIONS = ("rates", "report", "watch", "jump", "react", "memory")
_ADDRESSES = (
    *("scratch", "inputs", "buffer", "past", "initial", "scale", "noisy", "out", "times", "edges"),
    *("status", "failed_at", "final", "history", "spans", "lags", "before", "peaks", "following"),
)
_COUNTS = (
    *("lanes", "runs", "width", "outputs", "segments", "remembered", "capacity"),
    # Where each group of the state vector ends, counting lanes.
    *("end_guarded", "end_signed", "end_tangent", "end_tangent_count", "end"),
    *("pause_every", "patience", "budget", "discrete", "vigilant", "low", "young"),
    *("begun", "fresh", "segment", "output", "steps", "stored", "alive", "events", "window_steps"),
)
_REALS = (
    *("rtol", "longest", "origin", "nudge", "brief"),
    *("t", "t_new", "h", "h_taken", "side", "window_start", "last_event"),
)
WORKSPACE = np.dtype(
    [(name, np.int64) for name in (*VECTORS, *FUNCTIONS, *_ADDRESSES, *_COUNTS)]
    + [(name, np.float64) for name in _REALS]
)

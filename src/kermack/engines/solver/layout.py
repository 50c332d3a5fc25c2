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

# Row j gives the weight of stage j's slope as a polynomial in θ, from θ to θ⁴. This is Shampine's
# interpolant for Dormand-Prince (Mathematics of Computation 46, 1986). Stage 2 has no weight.
INTERPOLANT = (
    (1.0, -8048581381 / 2820520608, 8663915743 / 2820520608, -12715105075 / 11282082432),
    (0.0, 131558114200 / 32700410799, -68118460800 / 10900136933, 87487479700 / 32700410799),
    (0.0, -1754552775 / 470086768, 14199869525 / 1410260304, -10690763975 / 1880347072),
    (0.0, 127303824393 / 49829197408, -318862633887 / 49829197408, 701980252875 / 199316789632),
    (0.0, -282668133 / 205662961, 2019193451 / 616988883, -1453857185 / 822651844),
    (0.0, 40617522 / 29380423, -110615467 / 29380423, 69997945 / 29380423),
)

# Arrays the size of the state, laid out [variable][lane]. The solver swaps some of their addresses.
VECTORS = (
    "y",
    "y_new",
    "y_stage",
    "k1",
    "k2",
    "k3",
    "k4",
    "k5",
    "k6",
    "k7",
    "floor",
    "least_floor",
)
FUNCTIONS = ("rates", "report", "watch", "jump", "react", "memory")
_ADDRESSES = (
    *("scratch", "inputs", "buffer", "past", "initial", "scale", "noisy", "out", "times", "edges"),
    *("status", "failed_at", "final", "history", "spans", "lags", "before", "peaks"),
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

"""R0 as a formula in the parameters, where a readable one can be found in good time."""

import ctypes
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

from kermack.analysis.question import Answer, Question
from kermack.errors import ComputationError

_MOST_UNKNOWNS = 20
_SECONDS = 4.0
_Result = TypeVar("_Result")


def formula_of(question: Question, seconds: float = _SECONDS) -> Answer[str]:
    r0, naive = question.r0, question.naive
    if not r0 or math.isinf(r0):
        reason = "it is " + ("undefined" if r0 is None else "infinite" if r0 else "0")
    elif naive.period:
        reason = "over a cycle it is found by numbers alone"
    elif question.threshold.transmission.size > _MOST_UNKNOWNS:
        reason = "the model has too many strata or stages"
    else:
        from kermack.analysis.algebra import r0_formula

        try:
            return within(seconds, lambda: r0_formula(naive, r0)), []
        except ComputationError as error:
            reason = error.message
        except Exception as error:
            # SymPy fails in many ways, and the numbers stand without it.
            reason = f"the algebra failed ({type(error).__name__})"
    return None, [f"There is no formula for R0: {reason}."]


def within(seconds: float, work: Callable[[], _Result]) -> _Result:
    """The result of work in pure Python, which is stopped if it is late.

    An alarm signal would reach the main thread only, and Windows has none.
    """
    outcome: Future[_Result] = Future()
    deadline = time.monotonic() + seconds

    def attempt() -> None:
        with suppress(SystemExit):
            try:
                result = work()
                # The caller may not have had its turn to notice.
                if time.monotonic() >= deadline:
                    raise TimeoutError
                outcome.set_result(result)
            except Exception as error:
                outcome.set_exception(error)

    worker = threading.Thread(target=attempt, daemon=True)
    worker.start()
    try:
        return outcome.result(seconds)
    except TimeoutError:
        raise ComputationError(f"none was found in {seconds:g} seconds") from None
    finally:
        # A finalizer may swallow the exception, so it is sent again.
        for _ in range(20):
            if outcome.done() or not worker.is_alive():
                break
            ident, stop = ctypes.c_ulong(worker.ident or 0), ctypes.py_object(SystemExit)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, stop)
            worker.join(0.05)

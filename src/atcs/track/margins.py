"""How close to the end of its authority a train can be counted on to stand."""

from atcs.protocol.rules import Control

PULL_UP_M = 35
"""An engineman may stand this far short of where his display says that he must."""


def worst_doubt_m(control: Control) -> int:
    """The furthest that either end of the location interval gets from the truth, with sound equipment."""
    drift_pct = control.odometer_tolerance_pct + control.odometer_error_pct
    return control.transponder_error_m + control.transponder_spacing_m * drift_pct // 100 + 1


def overrun_m(control: Control) -> int:
    """The authority that a train needs beyond a point, to be sure of reaching it."""
    return PULL_UP_M + worst_doubt_m(control)


def berth_margin_m(control: Control, *, at_interlocking: bool = True) -> int:
    """The track that a train standing at the end of its authority holds, beyond its own length."""
    run_m = control.transponder_spacing_m
    if at_interlocking and overrun_m(control) < control.signal_transponder_m:
        run_m = min(run_m, control.signal_transponder_m)
    doubt_m = control.transponder_error_m + run_m * (control.odometer_tolerance_pct + 1) // 100 + 1
    return PULL_UP_M + 2 * doubt_m + control.rear_margin_m

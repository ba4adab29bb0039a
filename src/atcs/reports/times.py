"""Times and durations, as people read them. It imports nothing, so any command can afford it."""


def clock_time(t_s: int | None) -> str:
    """`HH:MM:SS` from the first midnight, as in a scenario, so it may pass 24:00."""
    if t_s is None:
        return ""
    minutes, seconds = divmod(abs(t_s), 60)
    return f"{'-' * (t_s < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def minutes(duration_s: float | None, *, signed: bool = False) -> str:
    if duration_s is None:
        return ""
    tenths = round(duration_s / 60, 1) + 0.0
    return f"{tenths:+.1f}" if signed and tenths else f"{tenths:.1f}"


def hours(duration_s: float | None) -> str:
    """`H:MM`, to the nearest minute."""
    return "" if duration_s is None else "{}:{:02}".format(*divmod(round(duration_s / 60), 60))

"""What a heading means, however it is written: `Length (m)` is `length_m`."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from atcs.tables.problems import LONGEST_QUOTE

_SIGNS = {"%": " pct ", "‰": " permille ", "°": " deg ", "ω": " ohm ", "#": " no "}
_UNITS = {
    "kmh": "km_h|km_hr|km_per_h(?:our)?|kph|kmph",
    "mph": "mi_h|miles_per_hour",
    "km": "kilomet(?:re|er)s?|kms",
    "m": "met(?:re|er)s?",
    "mi": "miles?",
    "ft": "feet|foot",
    "tonnes": "metric_tons?|t",
    "tons": "(?:short|us)_tons?",
    "kw": "kilowatts?",
    "hp": "horsepower",
    "pct": "per_?cent",
    "deg": "degrees?",
    "minutes": "mins?",
    "s": "secs?|seconds",
    "l": "lit(?:re|er)s",
    "ohm": "ohms",
    "mp": "mile_?posts?",
    "kp": "(?:km|kilomet(?:re|er))_posts?",
}
_UNIT = re.compile("(?:^|(?<=_))(?:in_)?(?:" + "|".join(f"(?P<{k}>{k}|{v})" for k, v in _UNITS.items()) + ")$")
_FORM = re.compile(r"(?:^|_)(?:h?h_mm(?:_ss)?|hhmm|24_?h|y_n|yes_no|true_false|optional)$")
"""What is said of a column's form, and adds nothing to its name."""
_OTHER_UNITS = (
    "m_s|ms|permille|per_mille|kg|lbs?|yd|yards|chains|cm|mm|mw|w|h|hours|kn|n|rad|post|days|1_in(?:_[nx])?|1_[nx]"
)
_ANY_UNIT = re.compile(f"(?:^|_)(?:{'|'.join(_UNITS)}|{_OTHER_UNITS})$")

_POSITION = r"(?=_(?:km|mi|m|post|mp|kp)$)"
_SYNONYMS = [
    (re.compile(pattern), meaning)
    for pattern, meaning in (
        (r"^(add_)?(?:gross_|total_|train_)?(?:weight|mass|tonnage|power)_(?=tonnes$|tons$|kw$|hp$)", r"\1"),
        (r"^(?:gross|total)_(?=tonnes$|tons$|kw$|hp$)", ""),
        (r"^(?:train_|total_)(?=length_|class$)", ""),
        (r"^(tonnes|tons|kw|hp)_\1$", r"\1"),
        (r"^(km|mi|mp|kp|post)_(from|to)$", r"\2_\1"),
        (r"^priority_\d_(?:to_)?\d$", "priority"),
        (r"^(?:train_)?category$|^train_type$", "class"),
        (f"^(?:start|begin){_POSITION}", "from"),
        (f"^end{_POSITION}", "to"),
        (f"^(?:location|position|distance|chainage){_POSITION}", "at"),
        (r"^(?=(?:km|mi|post|mp|kp)$)", "at_"),
        (r"^(?:speed_limit|line_speed|track_speed|limit)(?=_|$)", "speed"),
        (r"^(?:maximum|top)_speed", "max_speed"),
        (r"^(?:gradient|slope)(?=_|$)", "grade"),
        (r"^curvature(?=_|$)", "curve"),
        (r"^dep(?:art|arts|arture)?(?:_time)?$", "depart"),
        (r"^arr(?:ive|ives|ival)?(?:_time)?$", "arrive"),
        (r"^start_time$", "start"),
        (r"^(?:dwell|duration|stop)(?:_time)?_(?=minutes$)", ""),
        (r"^(?:train|gang)(?:_id|_no|_number)?$", "id"),
        (r"^train_(?:id|no|number)$", "train"),
        (r"^(?:siding|track|device)_name$|^siding$", "name"),
        (r"^type$", "kind"),
        (r"^dir$", "direction"),
        (r"^wagons$", "cars"),
        (r"^locos$", "locomotives"),
        (r"^loco(?:motive)?_type$", "locomotive"),
    )
]


@lru_cache(maxsize=4096)
def plain_form(heading: str) -> str:
    """In lower case, with underscores between its words, and its unit as the format spells it."""
    text = unicodedata.normalize("NFKC", heading[: 2 * LONGEST_QUOTE]).casefold()
    words = "_".join(re.findall(r"[^\W_]+", "".join(_SIGNS.get(letter, letter) for letter in text)))
    return _UNIT.sub(lambda match: match.lastgroup or "", _FORM.sub("", words), count=1)


def meanings(heading: str, *, has_posts: bool) -> Iterator[str]:
    """What else a spreadsheet's heading may stand for. With no `posts` table, a milepost is a distance in miles."""
    form = plain_form(heading)
    for meaning in (form, *(pattern.sub(to, form) for pattern, to in _SYNONYMS if pattern.search(form))):
        stem, bar, unit = meaning.rpartition("_")
        if unit in ("mp", "kp"):
            yield stem + bar + ("post" if has_posts or not stem else {"mp": "mi", "kp": "km"}[unit])
        else:
            yield meaning


@lru_cache(maxsize=4096)
def without_unit(form: str) -> str:
    return _ANY_UNIT.sub("", form, count=1)


def is_unit(text: str) -> bool:
    form = plain_form(text)
    return bool(form) and not without_unit(form)

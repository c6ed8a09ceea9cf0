"""What ball arithmetic proves about an optimum."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Certificate:
    # The decisions and "objective", each between two decimals that are rounded outwards.
    enclosures: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    # Every enclosure is narrower than one unit in this significant digit.
    digits: int = 0
    # The range on which no other point is better.
    global_on: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    proved: tuple[str, ...] = ()
    declined: tuple[str, ...] = ()
    # Whether that range is the whole domain, and no other searched decision is held.
    _whole_domain: bool = field(default=False, repr=False)
    # The decisions of a point that is proved better than the one given, if one was met.
    _better: Mapping[str, str] = field(default_factory=dict, repr=False)

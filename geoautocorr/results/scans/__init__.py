"""What a scan over circles finds: excesses of events, and broad areas of values."""

from ._events import Events, counts_of, level_claim, pooled_events
from ._excesses import EventResult, Excesses, excesses_of, told_excesses
from ._region import Region

"""Each kind of claim: where it should not be made, and where it should."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from . import effects, spots


class Claim(NamedTuple):
    trial: Callable  # of a ground, a kind of data, a generator and the size of an effect
    rival: str
    nulls: tuple[str, ...]
    planted_on: tuple[str, ...] = ()
    must_keep_up: bool = False  # with the best test


_FIELDS = ("white", "rough", "smooth", "autoregressive")
_ALL = (*_FIELDS, "skewed", "uneven variance")
_HARD = ("smooth", "uneven variance")
_MEMORIES = ("persistence 0", "persistence 0.7", "persistence 0.95")
_NOISES = ("white", "skewed noise", "heavy tails", "varying variance", "a noisy district")
_GI, _MODEL, _KENDALL = "Gi*, corrected", "the model's own", "Mann-Kendall"
CLAIMS = {
    "there is a pattern": Claim(spots.clustered, "Moran's z", _NOISES, ("white",)),
    "a hot or cold spot": Claim(spots.hot_spot, _GI, _NOISES, ("7 places", "25 places")),
    "a cluster or an outlier": Claim(spots.local_cluster, "local Moran's z, corrected", _NOISES),
    "a spot or excess of risk": Claim(
        spots.risky_spot,
        _GI,
        ("10 events", "100 events", "3000 events"),
        ("1 place", "5 places", "20 places"),
        True,
    ),
    "of incidents": Claim(
        spots.incident_spot,
        _GI,
        ("60 points", "1000 points", "harm scores", "Pareto weights"),
        ("1000 points",),
    ),
    "of incidents on the globe": Claim(spots.spot_on_the_globe, _GI, ("the globe", "the Pacific")),
    "of a share": Claim(spots.share_spot, _GI, ("clustered", "thin", "runs"), ("in areas",), True),
    "a spot of mean prices": Claim(
        spots.price_spot, _GI, ("skewed", "heavy tail", "typed 99999s"), ("skewed",)
    ),
    "two columns correlate": Claim(effects.correlated, "Clifford's t", _ALL, ("rough",)),
    "y goes with x": Claim(partial(effects.goes_with, model="auto"), _MODEL, _ALL, _FIELDS, True),
    **{
        f"by the {model} model": Claim(
            partial(effects.goes_with, model=model), _MODEL, _HARD, planted_on, True
        )
        for model, planted_on in {
            "ols": ("rough",),
            "error": ("rough",),
            "lag": (),
            "durbin": (),
        }.items()
    },
    "y goes with the neighbours' x": Claim(
        effects.spills_over, _MODEL, _HARD, ("autoregressive",), True
    ),
    "y differs by a class": Claim(effects.differs_by, _MODEL, _HARD, ("rough",), True),
    **{
        f"{outcome} goes with x": Claim(
            partial(effects.counts_go_with, family=family),
            "a plain model",
            ("white", "smooth", *(["mostly zeros"] if family == "poisson" else [])),
            ("rough",),
            True,
        )
        for outcome, family in (
            ("a rate", "poisson"),
            ("a share", "binomial"),
            ("a yes or no", "yes or no"),
        )
    },
    "the risk is spatial": Claim(
        effects.risk_is_spatial, "Moran's I of rates", ("even", "overdispersed"), ("overdispersed",)
    ),
    "an effect varies": Claim(effects.varies, "local t of both signs", _HARD, ("rough",)),
    "the level rose or fell": Claim(effects.level_moves, _KENDALL, _MEMORIES[:1], _MEMORIES[:1]),
    "a place has a trend": Claim(effects.place_trend, _KENDALL, _MEMORIES[1:], _MEMORIES[:1]),
    "Moran's I has a trend": Claim(effects.moran_trend, _KENDALL, _MEMORIES[1:], _MEMORIES[:1]),
}

"""What a page says of its maps and its methods. None of it is a claim."""

from __future__ import annotations

NOT_A_CAUSE = "This does not show a cause."
NOT_OF_PEOPLE = "This does not show a cause, nor that the same holds for individuals."
SPOTS = (
    "A hot spot is a stretch where values, taken with their neighbours', are higher than chance "
    "would put together, and a cold spot lower. The percentages are levels of confidence."
)
EXCESSES = (
    "An outlined area has more than chance would give it, if risk were the same everywhere. The "
    "colours are each place's own figure, which swings by chance where events are few."
)
ISLANDS = "An Island has a value but no neighbour, so it was left out."
WEAK_SPOTS = "Those with too little confidence to pass the test are not counted as spots."
EXCESS_CLASS = (
    "An Excess is an area with more than its due of events, though its places are not a spot."
)
LETTERED = "The excesses that the text tells are lettered, in its order."
# By a kind of cluster that only that test has.
CLUSTERS = {
    "High-Low": (
        "High-High is a high value among high neighbours, and Low-Low the reverse. High-Low and "
        "Low-High are outliers, unlike their surroundings."
    ),
    "Negative": "Coloured places are unusually like their neighbours, or if Negative unlike them.",
    "Isolated": (
        "A cluster has more neighbours of its own class than chance would give, and an isolated "
        "place has fewer."
    ),
    "Hot spot 99%": SPOTS,
}
HISTORIES = (
    "New: a spot only in the last period. Consecutive: one unbroken run up to the last. "
    "Persistent, intensifying and diminishing: a spot in nine periods of ten, with no trend "
    "found, growing or fading. Sporadic: on and off. Oscillating: once the opposite. Historical: "
    "in nine periods of ten, but not the last. Former: in half of them or more, but not the last."
)
MEAN_Z = "Red places are high on average, and blue ones low. That is not a test."
ONE_PERIOD = "The spots of this period alone, against its own mean."
JOINS = "A join is a pair of neighbours. Few unlike joins mean that the classes keep together."
STRONGEST_COLUMN = "The column with the strongest pattern."
CONTRIBUTIONS = (
    "In red places the two are high or low together. In blue ones they part. The correlation is "
    "the mean of these figures."
)
FITTED = "What the model expects of each place."
RESIDUALS = "A residual is how much more a place has than the model expects."
COEFFICIENT = "A coefficient is the change in the outcome, around there, for a unit more."
LOCAL_FIT = "The share of the variation around each place that the model accounts for."
RISKS = {
    "smoothed": "Red is above the whole map's figure, and blue below it.",
    "raw": "Each place's own figure. Where events are few, it swings by chance.",
    "p_above": "How sure it is that a place lies above the whole map's figure.",
}
EVEN_RISK = "No place can be told from the whole, so all are drawn alike."
SMOOTHING = (
    "Raw figures swing by chance where there are few events. Smoothing draws those towards their "
    "neighbours'."
)
IMPACTS = (
    "A change spreads to the neighbours. Direct is the change in a place's own outcome for a unit "
    "more there, and total is that for a unit more everywhere."
)
PATCHES = (
    "A patch is an unbroken stretch of one class. The mesh size is that of the patch which a "
    "place at random lies in, on average."
)
CHANGED = "The cells whose class differs between the two dates, by what they became."


def greys(name: str, darkest: str = "highest") -> str:
    return f"The greys show {name}, the {darkest} darkest. They are not a test."


def high_places(shown: int, high: int) -> str:
    if shown == high:
        return "The places that are clearly above it are numbered."
    return f"Of the {high:,} places that are clearly above it, the {shown} highest are numbered."


def numbered(shown: int, clusters: int, *, are_the_first: bool) -> str:
    if shown == clusters:
        return ""
    if are_the_first:
        return f"The {shown} strongest of {clusters:,} clusters are numbered."
    return (
        f"Of {clusters:,} clusters, {shown} are numbered: the strongest, and the largest of each "
        "kind."
    )

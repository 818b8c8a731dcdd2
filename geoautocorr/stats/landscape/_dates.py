"""What can make a change between two dates no true change, or hide one."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from geoautocorr._base import finding, listed, share_text, warn
from geoautocorr.errors import GeoAutocorrError

from ._land import Patches

SLIVER = 1e-3  # a share of the ground that goes unremarked
_MUCH = 0.1


def warn_of_ground_at_one_date(share: float, classes: int) -> None:
    """With one class, all change is in the ground that is left out."""
    if share > (SLIVER if classes == 1 else _MUCH):
        lead = f"{share_text(share)} of the ground has a class at only one date, and is left out"
        message = (
            f"{lead}. If the maps show habitat alone, that ground is the habitat lost or gained, "
            "and no figure counts it. Give the ground between the patches a class."
        )
        warn(finding("ground_at_one_date", message, lead=lead))


def warn_of_other_classes(before: Patches, after: Patches) -> None:
    earlier, later = set(before.table["class"]), set(after.table["class"])
    if earlier.isdisjoint(later) and len(earlier | later) > 2:
        lead = "the two dates have no class in common"
        message = (
            "The two dates have no class in common, so all the ground counts as changed. If their "
            "legends differ, recode one map to the other's."
        )
        warn(finding("no_class_in_common", message, lead=lead))


def require_one_spelling(earlier: Sequence[Hashable], later: Sequence[Hashable]) -> None:
    gone = {_plainly(label): label for label in earlier if label not in later}
    for label in later:
        if label not in earlier and _plainly(label) in gone:
            raise GeoAutocorrError(
                f"A class is {listed([gone[_plainly(label)]])} at the first date and "
                f"{listed([label])} at the second, which would count as a change. Give both "
                "columns one type and one spelling."
            )


def _plainly(label: Hashable) -> Hashable:
    text = " ".join(str(label).casefold().split())
    try:
        return float(text)
    except ValueError:
        return text

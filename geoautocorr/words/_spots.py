"""Where? Spots and clusters, for a reader who knows no statistics."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from geoautocorr._base import joined

from ._claim import Claim, about_of, wording
from ._facts import Facts

CORRECTION_NAMES = {"fdr": "false discovery rate", "bonferroni": "Bonferroni", "none": "no"}
_NOUNS = {
    "Hot spot": ("hot spot", "hot spots"),
    "Cold spot": ("cold spot", "cold spots"),
    "High-High": ("cluster of high values", "clusters of high values"),
    "Low-Low": ("cluster of low values", "clusters of low values"),
    "High-Low": ("high outlier", "high outliers"),
    "Low-High": ("low outlier", "low outliers"),
}
_LONE = {"High-High": "high", "Low-Low": "low"}  # One site is no cluster.


def spoken_name(column: Hashable, name: object) -> str:
    """A number such as 11 goes with its column's name: district 11."""
    text = str(name).removesuffix(".0")
    if not text.lstrip("-").isdecimal():
        return str(name).strip()
    return f"{column} {text}" if column is not None and text.isdecimal() else text


def place_list(names: Sequence[str]) -> str:
    """Semicolons part names that have commas of their own."""
    if len(names) > 1 and any(", " in each for each in names[:-1]):
        return f"{'; '.join(names[:-1])}; and {names[-1]}"
    return joined(names)


def where(facts: Facts) -> str:
    """Such as "in Brno"."""
    if "km" in facts:
        facts.figures["km"] = facts["km"]
    return " ".join(filter(None, [facts["relation"], facts["name"]]))


def whereabouts(facts: Facts) -> str:
    """To end a sentence about some spots with."""
    if not facts["name"]:
        return ""
    if facts.get("is_itself"):
        return f"; {facts.agreeing('spots', 'it', 'the strongest')} is {facts['name']}"
    largest = "one of the largest" if facts.get("is_tied") else "the largest"
    if facts.get("is_busiest"):
        largest = "the busiest"
    return f"; {facts.agreeing('spots', 'it', largest)} is {where(facts)}"


def _nouns(facts: Facts) -> tuple[str, str]:
    kind, of = facts["cluster"], ""
    if "label" in facts:
        of = f" where {facts['column']} is" if "column" in facts else " of"
        of = f"{of} {facts['label']}"
    if facts["is_one_column"] and kind in _NOUNS:
        return _NOUNS[kind]
    if kind == "Cluster":
        return f"cluster{of}", f"clusters{of}"
    if kind == "Isolated":
        return f"isolated group{of}", f"isolated groups{of}"
    return f"group of the kind {kind}", f"groups of the kind {kind}"


def _level(facts: Facts, name: str, rival: str) -> str:
    return facts.share(name, rival) if facts["measure"] == "share" else facts.number(name, rival)


def _how_much(facts: Facts, *, is_lone: bool = False) -> str:
    def verb(singular: str, plural: str) -> str:
        return facts.agreeing("spots", singular, plural)

    sites, around = facts.count("sites", facts["noun"]), ""
    if "neighbours" in facts:
        around = f"with {verb('its', 'their')} {facts.count('neighbours', 'neighbour')} "
    if facts["measure"] is None:
        return "stands out" if is_lone else f"{verb('covers', 'cover')} {sites}"
    if facts["measure"] == "holdings":
        return (
            f"{around}{verb('holds', 'hold')} {facts.share('share', 'ground_share')} of the "
            f"{facts['holding']} on {facts.share('ground_share', 'share')} of the ground"
        )
    level = _level(facts, "level", "overall")
    has = {
        "mean": f"{'has' if is_lone and not around else verb('averages', 'average')} {level}",
        "share": f"{verb('has', 'have')} a share of {level}",
        "rate": f"{verb('has', 'have')} {level} {facts.get('unit')}",
    }.get(facts["measure"], f"{verb('has', 'have')} a {facts['measure']} of {level}")
    size = "" if is_lone else f"({sites}) "
    is_of_places = facts["measure"] == "mean" and facts["noun"] == "place" and not facts.get("unit")
    whole = "for the average place" if is_of_places else "overall"
    return f"{size}{around}{has}, against {_level(facts, 'overall', 'level')} {whole}"


@wording("spot")
def _spot(facts: Facts) -> str:
    side = _LONE.get(facts["cluster"])
    if side and facts["is_one_column"] and facts["sites"] == 1:
        noun = f"{side} {facts['noun']} among {side} neighbours"
        lone = facts.opening(facts.count("spots", noun))
        return f"{lone} {_how_much(facts, is_lone=True)}{whereabouts(facts)}."
    spots = facts.opening(facts.count("spots", *_nouns(facts)))
    return f"{spots} {_how_much(facts)}{whereabouts(facts)}."


@wording("region")
def _region(facts: Facts) -> str:
    side = "high" if facts["cluster"] == "High area" else "low"
    areas = facts.opening(facts.count("spots", f"broad {side} area"))
    return f"{areas} {_how_much(facts)}{whereabouts(facts)}."


@wording("other_spots")
def _other_spots(facts: Facts) -> str:
    return (
        f"Clusters of {facts.count('kinds', 'other kind')} cover "
        f"{facts.count('sites', facts['noun'])}."
    )


@wording("outliers")
def _outliers(facts: Facts) -> str:
    found = [
        facts.count(name, *_NOUNS[kind])
        for name, kind in (("high", "High-Low"), ("low", "Low-High"))
        if facts[name]
    ]
    return f"{facts.opening('unlike their surroundings')}: {' and '.join(found)}."


@wording("no_spot")
def _no_spot(facts: Facts) -> str:
    if facts.get("can_wait"):  # An excess was found, which this must not seem to deny.
        return (
            f"Whether whole neighbourhoods are high or low is another question, and there is no "
            f"evidence that any {facts['noun']} lies in such a {facts['sought']}."
        )
    return f"{facts.opening('no evidence')} that any {facts['noun']} lies in a {facts['sought']}."


@wording("cluster")
def _cluster(facts: Facts) -> str:
    """One numbered cluster, for a line of a printout."""
    parts = [facts["title"], facts.count("sites", facts["noun"])]
    if facts["measure"] == "holdings":
        parts.append(f"{facts.count('held')} {facts['holding']}")
    elif facts["measure"] is not None:
        unit = f" {facts['unit']}" if facts["measure"] == "rate" else ""
        level = f"{_own_level(facts)}{unit}"
        parts.append(
            level if facts["measure"] in ("rate", "share") else f"{facts['measure']} {level}"
        )
    return f"{', '.join(parts)}{_company(facts)}: {facts['members']}"


def _own_level(facts: Facts) -> str:
    return _level(facts, "level", "around" if "around" in facts else "overall")


def _company(facts: Facts) -> str:
    if "around" in facts:
        return f", against {_level(facts, 'around', 'level')} around it"
    return " with its neighbours" if "neighbours" in facts else ""


def cluster_cells(cluster: Claim) -> dict[str, object]:
    """The same cluster, as a row of a page's table."""
    facts = about_of(cluster)
    cells = {"where": facts["name"], "kind": facts["title"], f"{facts['noun']}s": facts["sites"]}
    if facts["measure"] == "holdings":
        cells[facts["holding"]] = facts.count("held") + _company(facts)
        cells["share of all"] = facts.share("share", "ground_share")
        cells["share of the ground"] = facts.share("ground_share", "share")
    elif facts["measure"] is not None:
        cells[facts["heading"]] = _own_level(facts) + _company(facts)
    return cells | ({"includes": facts["members"]} if facts["has_members"] else {})


@wording("tests", later=True)
def _tests(facts: Facts) -> str:
    chance = f"chance alone would give up to about {facts.count('by_chance')}"
    found = (
        f"{facts.count('after')} of {facts.count('tests', 'site')} "
        f"{facts.agreeing('after', 'stands', 'stand')} out at {facts.setting('alpha')}"
    )
    if facts["correction"] == "none":
        return f"{found}, with no correction for testing so many; {chance}."
    return (
        f"{found} after {CORRECTION_NAMES[facts['correction']]} correction; before it, "
        f"{facts.count('before')} did, and {chance}."
    )


@wording("counting", later=True)
def _counting(facts: Facts) -> str:
    done = f"{facts.count('points')} incidents were counted"
    if "amounts" in facts:
        verb = "averaged" if facts["is_mean"] else "added up"
        verb = "ranked and gathered" if facts.get("is_median") else verb
        done = f"The {facts['amounts']} of {facts.count('points')} points was {verb}"
    if "baseline" in facts:
        done += f", as a share of {facts.count('baseline')},"
    if "areas" in facts:
        return f"{done} into {facts.count('areas', 'area')}."
    whose = "the ground that the points cover" if facts["is_inferred"] else "the study area given"
    chosen = ", a size chosen from the data" if facts["is_chosen"] else ""
    return (
        f"{done} into hexagons {facts.length('cell_size')} across{chosen}, within {whose} "
        f"({facts.area('ground')})."
    )


@wording("survival", later=True)
def _survival(facts: Facts) -> str:
    parts = [
        f"{facts.count(size)} {facts.agreeing(size, 'is', 'are')} found again at {size} that size"
        if size in facts
        else f"{size} that size could not be tested"
        for size in ("half", "twice")
    ]
    return f"Of {facts.count('clusters', 'cluster')}, {' and '.join(parts)}."


@wording("groups")
def _groups(facts: Facts) -> str:
    kinds = f"{facts.count('kinds', 'kind')} of {facts['by']}"
    if not facts["with_spots"]:
        what = "a place where its share is unusually high" if facts["are_shares"] else "a hot spot"
        return f"No evidence that any of the {kinds} tested has {what}."
    what = "places where the share is unusually high" if facts["are_shares"] else "hot spots"
    return (
        f"Of {kinds} tested, {facts.count('with_spots')} "
        f"{facts.agreeing('with_spots', 'has', 'have')} {what}: {facts.names('groups')}."
    )


@wording("each_group", later=True)
def _each_group(facts: Facts) -> str:
    return (
        "Each kind is corrected on its own, so chance alone would give a spot in up to about one "
        f"kind in {facts.count('one_in')}."
    )

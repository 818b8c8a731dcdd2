"""Lead, table, chart and legend must agree with the claims, and with the data."""

import html
import re

import numpy as np

from .checks.change import linked_places
from .checks.excesses import seen_and_due, told_numbers
from .checks.incidents import are_groups
from .checks.ranks import as_mapped
from .checks.spots import SIDES, amounts_at, kinds_of, local_sites
from .raw import classes_of, groups_among, sites_of_column, spelled
from .texts import NUMBER, shows

# A caption that says this, may stand only under a layer whose title or legend has that.
_CAPTIONS = {
    "A hot spot is a stretch": r"^Hot and cold spots(?! in )",
    "An outlined area has more": r"^Excesses",
    "An Island has": r"",
    "An Excess is": r"^Hot and cold spots(?! in )|^Clusters",
    "The greys show": r"^Hot and cold spots(?! in )|^Clusters",
    "High-High is": r"^Clusters",
    "Coloured places are unusually": r"^Clusters",
    "A cluster has more neighbours": r"^Clusters",
    "New: a spot only": r"^Emerging hot spots",
    "Red places are high on average": r"^How high or low",
    "The spots of this period": r"^Hot and cold spots in ",
    "A join is": r"(?i)join",
    "The column with the strongest": r"",
    "In red places the two": r"part in the correlation",
    "What the model expects": r"^Fitted values",
    "A residual is": r"^Residuals",
    "A coefficient is": r"^Coefficient of",
    "The share of the variation": r"^Local R²",
    "Red is above the whole": r"^Smoothed",
    "No place can be told": r"^Smoothed",
    "Each place's own figure": r"^Raw",
    "How sure it is": r"^Chance that",
    "A patch is": r"^Patches",
    "The cells whose class differs": r"^What changed",
}


def _plain(markup):
    return html.unescape(re.sub(r"<[^>]+>", "", markup))


def _all(pattern, markup):
    return re.findall(pattern, markup, re.S)


class Layer:
    def __init__(self, page, number, title, legend):
        self.title = _plain(title.partition(" <span>")[0])
        entries = [_plain(each) for each in _all(r"<li>(.*?)</li>", legend)]
        counted = [re.fullmatch(r"(.*) \(([\d,]+)\)(: [^()]*)?", each, re.S) for each in entries]
        self.greys = [_plain(each) for each in _all(r"<span>(.*?)</span>", legend)]
        self.labels = [each[1] for each in counted if each]
        self.counts = {each[1]: int(each[2].replace(",", "")) for each in counted if each}
        self.total = sum(int(each[2].replace(",", "")) for each in counted if each)
        own = rf'<div data-layer="{number}"(?: hidden)?>(.*?)</div>'
        self.caption = _plain(_all(own, _all(r"<figcaption>(<div.*?)</figcaption>", page)[0])[0])
        self.badges = [int(each) for each in _all(r"<b>(\d+)</b>", _all(own, page)[1])]
        tables = _all(
            rf'class="clusters" data-layer="{number}".*?<table>(.*?)</table></div>(.*?)</div>', page
        )
        table, self.aside = tables[0] if tables else ("", "")
        cells = [
            list(map(_plain, _all(r"<t[hd][^>]*>(.*?)</t[hd]>", row)))
            for row in table.split("</tr>")[:-1]
        ]
        self.header, self.rows = (cells[0], cells[1:]) if cells else ([], [])


def audit_page(page, answers):
    """`answers` are the pairs of what was asked and its result that the page tells of."""
    heads = _all(
        r'<div data-layer="(\d+)"(?: hidden)?><h3>(.*?)</h3><ul class="legend">(.*?)</ul>', page
    )
    layers, faults = [Layer(page, *each) for each in heads], list(_lead(page, answers))
    for layer in layers:
        fits = [title for words, title in _CAPTIONS.items() if layer.caption.startswith(words)]
        if layer.caption and not (fits and re.search(fits[0], layer.title)):
            faults.append(f"the caption of {layer.title} is {layer.caption!r}")
        if len(set(layer.labels)) < len(layer.labels):
            faults.append(f"the legend of {layer.title} repeats a label: {layer.labels}")
    for asked, result in answers:
        faults += _of_layers(layers, *as_mapped(asked, result))
    return [f"page: {fault}" for fault in faults]


def _lead(page, answers):
    bold = [_plain(each) for each in _all(r'<p class="finding">(.*?)</p>', page)]
    if len(bold) != 1 or bold[0] not in [each.claims[0].text for _, each in answers]:
        yield f"the bold sentence is not the first claim: {bold}"
    paragraphs = " ".join(map(_plain, _all(r"<p class=.*?</p>", page)))
    for _, result in answers:
        for claim in result.claims:
            if claim.text not in paragraphs:
                yield f"it lacks the claim: {claim.text}"


def _of_layers(layers, asked, result):
    spots = [each for each in layers if re.match("Clusters|Hot and cold spots(?! in )", each.title)]
    if are_groups(result):
        found = result.table[["hot_spots", "excesses"]].sum(axis=1)
        for layer, group in zip(layers, sorted(result, key=lambda g: not found[g]), strict=False):
            yield from (_of_spots if layer in spots else _of_excesses)(
                layer, asked, result[group], group
            )
    elif hasattr(result, "clusters") and spots:
        yield from _of_spots(spots[0], asked, result)
        for layer in (each for each in layers if each.title.startswith("Excesses")):
            yield from _of_excesses(layer, asked, result)
    elif asked.method == "over_time":
        yield from _over_time(layers, asked, result)
    elif asked.method == "join_counts" and layers[0].counts and not asked.is_raster:
        sites = sites_of_column(asked)
        counts = classes_of(asked, sites)[sites.used].map(spelled).value_counts()
        joins = next(each for each in layers if each not in spots)
        yield from _legend(joins, counts, is_whole=False)
    elif hasattr(result, "spatial_share"):
        is_found = any(each.p_value <= asked.alpha for each in result.claims if each.kind in _RISKS)
        if (len(set(layers[0].counts) - {"No data", "Island"}) > 1) and not is_found:
            yield "an even risk is not drawn as even"
    if hasattr(result, "fitted") or hasattr(result, "clusters"):
        rows = len(result.fitted if hasattr(result, "fitted") else result.table)
        for layer in layers:
            if layer.counts and not asked.is_raster and layer.total != rows:
                yield f"the legend of {layer.title} does not add up to {rows}: {layer.counts}"


_RISKS = ("effect", "together", "interaction", "even_risk", "uneven_risk")


def _legend(layer, counts, is_whole=True):
    counts = {name: count for name, count in counts.items() if count}
    shown = {name: count for name, count in layer.counts.items() if is_whole or name in counts}
    if shown != counts:
        yield f"the legend of {layer.title} has {layer.counts}, and the data {counts}"


def _numbering(layer, clusters):
    numbers, aside = [int(row[0].replace(",", "")) for row in layer.rows], _plain(layer.aside)
    if set(layer.badges) - set(numbers):
        yield f"the map numbers {layer.badges}, and the table {numbers}"
    told = [int(each.replace(",", "")) for each in re.findall(r"\d[\d,]*", aside)]
    if sorted(told) != ([] if len(numbers) == clusters else [len(numbers), clusters]):
        yield f"{len(numbers)} of {clusters} clusters are listed, under {aside!r}"
    if "strongest of" in aside and numbers != list(range(1, len(numbers) + 1)):
        yield f"{aside!r} stands under {numbers}"


def _of_spots(layer, asked, result, group=None):
    sites, ids = local_sites(asked, result, group), result.cluster_id.to_numpy()
    kinds = kinds_of(asked, result, sites)
    labels = result.table["cluster"].astype(str)
    if asked.method == "local_join_counts":  # Its legend names the class too.
        labels = labels.mask(kinds != "", kinds)
    if not result.significant.any():  # Spots at 90% are then not drawn.
        labels = labels.mask(labels.str.contains(" spot "), "Not significant")
    if result.excesses is not None:
        is_told = result.excess_id.isin(told_numbers(result, sites))
        labels = labels.mask(is_told & labels.isin(["Not significant", "Island"]), "Excess")
    yield from _legend(layer, labels.value_counts())
    if "Excess" in layer.counts and "An Excess is" not in layer.caption:
        yield "the class Excess is not explained"
    if bool(layer.greys) != ("The greys show" in layer.caption):
        yield f"the greys {layer.greys} stand over {layer.caption!r}"
    plain = ("Not significant", "Island", "No data", "Excess")
    coloured = sum(count for name, count in layer.counts.items() if name not in plain)
    if coloured and any(claim.kind == "no_spot" for claim in result.claims):
        yield f"the lead finds no spot, and the legend has {layer.counts}"
    groups = [
        rows for kind in set(kinds) - {""} for rows in groups_among(sites.links, kinds == kind)
    ]
    yield from _numbering(layer, len(groups))
    for row in layer.rows:
        members = ids == int(row[0].replace(",", ""))
        if not any(np.array_equal(rows, np.flatnonzero(members)) for rows in groups):
            yield f"the row {row} is of no connected group"
        elif row[2] != kinds[members][0] or row[3] != f"{members.sum():,}":
            yield f"the row {row} is of {members.sum()} sites of the kind {kinds[members][0]}"
        else:
            cells = {
                name: cell
                for name, cell in zip(layer.header[4:], row[4:], strict=True)
                if name != "includes"
            }
            yield from _amounts(cells, row, sites, members, result)


def _of_excesses(layer, asked, result, group=None):
    (seen, due), ids = seen_and_due(local_sites(asked, result, group)), result.excess_id.to_numpy()
    drawn = sum(count for name, count in layer.counts.items() if name.startswith("Excess"))
    if drawn != np.count_nonzero(ids):
        yield f"the legend has {drawn} places in excesses, and the data {np.count_nonzero(ids)}"
    yield from _numbering(layer, ids.max())
    for row in layer.rows:
        members = ids == int(row[0].replace(",", ""))
        o, e = seen[members].sum(), due[members].sum()
        for cell, value in zip(row[2:6], (members.sum(), o, e, o / e), strict=True):
            if not any(shows(NUMBER.match(cell), value * slack) for slack in (1, 0.999, 1.001)):
                yield f"the row {row} should have {value}"


def _amounts(cells, row, sites, members, result):
    is_wide = any(cell.endswith("with its neighbours") for cell in cells.values())
    tokens = {name: token for name, cell in cells.items() if (token := NUMBER.match(cell))}
    if not tokens:
        return
    found = amounts_at(sites, sites.with_neighbours(members) if is_wide else members)
    per = next((each.figures["per"] for each in result.claims if "per" in each.figures), 1)
    is_held = "share of all" in tokens
    own = {"share of all": found.get("share"), "share of the ground": found.get("ground_share")}
    for at, (name, token) in enumerate(tokens.items()):
        value = own.get(name, found["held"] if is_held and not at else found["level"])
        value *= 100 if token[4] else 1 if is_held else per
        value /= 1e9 if "billion" in cells[name] else 1
        if not any(
            shows(token, value * slack)
            for slack in (1, 0.999, 1.001)[: 3 if "ground" in name else 1]
        ):
            yield f"the row {row} should have {value} for {name}"
    excess = (
        found["share"] - found["ground_share"] if is_held else found["level"] - found["overall"]
    )
    if row[2] in ("High-Low", "Low-High"):
        around = sites.level_around(members)
        excess, (name, cell) = found["level"] - around, next(iter(tokens.items()))
        told = NUMBER.match(cells[name].partition(", against ")[2])
        if not told or not shows(told, around * (100 if cell[4] else per)):
            yield f"the row {row} should have {around} around it"
    if excess * SIDES[row[2]] <= 0:
        yield f"the row {row} contradicts its kind"


def _over_time(layers, asked, result):
    periods = {f"Hot and cold spots in {spelled(each)}": each for each in result.spots}
    for layer in layers:
        if layer.title.startswith("Hot and cold spots in "):
            spots = result.spots[periods[layer.title]]
            counts = spots.map(
                {1: "Hot spot", -1: "Cold spot", 0: "Not significant"}
            ).value_counts()
            yield from _legend(layer, counts, is_whole=False)
        elif layer.title.startswith("Emerging"):
            yield from _histories(layer, asked, result)


def _histories(layer, asked, result):
    told = [each for each in result.claims if each.kind == "history"]
    for side in ("hot", "cold"):
        drawn = sum(count for name, count in layer.counts.items() if f"{side} spot" in name)
        own = sum(each.figures["sites"] for each in told if re.match(rf"[\d,]+ {side}", each.text))
        if drawn != own:
            yield f"the legend has {drawn} {side} places, and the claims {own}"
    yield from _numbering(layer, sum(each.figures["spots"] for each in told))
    ids, links = (
        result.to_geodataframe()["cluster_id"].to_numpy(),
        linked_places(asked, result).links,
    )
    for row in layer.rows:
        members = ids == int(row[0].replace(",", ""))
        if len(groups_among(links, members)) != 1 or row[-1] != f"{members.sum():,}":
            yield f"the row {row} is not one spot of that size"


def audit_chart(axes, result):
    """Of `plot(kind="coefficients")`: each interval told is drawn, and none clears zero untold."""
    bars = [each[:, 0] for each in axes.containers[0].lines[2][0].get_segments()]
    times, faults = 100 if re.search("in per ?cent", axes.get_xlabel()) else 1, []
    effects = [each for each in result.claims if each.kind == "effect"]
    for claim in (each for each in effects if "change" in each.figures):
        ends = times * np.array([claim.figures["low"], claim.figures["high"]])
        same = [
            at for at, bar in enumerate(bars) if np.allclose(bar, ends, 1e-6, 1e-9 * np.ptp(ends))
        ]
        if not same:
            faults.append(f"chart: it lacks the interval of: {claim.text}")
        bars = [bar for at, bar in enumerate(bars) if at not in same[:1]]
    classes = [each for each in effects if "change" not in each.figures]
    if bars and not classes:
        faults.append(f"chart: it has intervals of no claim: {bars}")
    if any(low * high > 0 for low, high in bars) and all(e.p_value > result.alpha for e in classes):
        faults.append("chart: an interval clears zero beside no evidence")
    return faults

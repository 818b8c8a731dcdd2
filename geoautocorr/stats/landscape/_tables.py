"""From patches to the tables of classes and of the landscape. Definitions are FRAGSTATS's."""

from __future__ import annotations

import numpy as np
import pandas as pd

from geoautocorr._base import Array

from ._land import LandClasses, Patches

_WITH_NO_PATCH = dict.fromkeys(("area", "share", "patches", "largest_patch", "mesh_size"), 0)


def _measures(patches: pd.DataFrame, groups: Array, edges: Array, total: float) -> pd.DataFrame:
    by = patches.assign(square=patches["area"] ** 2).groupby(groups)
    area, edge_length = by["area"].sum(), pd.Series(edges)
    return pd.DataFrame(
        {
            "area": area,
            "share": area / total,
            "patches": by.size(),
            "mean_patch_area": by["area"].mean(),
            "largest_patch": by["area"].max() / total,
            "edge_length": edge_length,
            "edge_density": edge_length / total,
            "shape_index": by["shape_index"].mean(),
            "core_area": by["core_area"].sum(min_count=1),
            "nearest_patch": by["nearest_patch"].mean(),
            "mesh_size": by["square"].sum() / total,
        }
    )


def _class_index(classes: LandClasses) -> pd.Index:
    return pd.Index(classes.labels, name="class", tupleize_cols=False)


def class_table(
    measured: Patches, classes: LandClasses, total: float, *, has_cores: bool
) -> pd.DataFrame:
    table = _measures(measured.table, measured.table["class"].to_numpy(), measured.edges, total)
    absent = _WITH_NO_PATCH | ({"core_area": 0} if has_cores else {})
    table = table.reindex(range(len(classes.labels))).fillna(absent).astype({"patches": int})
    if measured.aggregation is not None:
        table["aggregation"] = measured.aggregation
    if classes.names is not None:
        table["name"] = classes.names
    return table.set_axis(_class_index(classes))


def landscape_row(measured: Patches, table: pd.DataFrame, total: float) -> pd.Series:
    together = np.zeros(len(measured.table), dtype=int)
    row = _measures(measured.table, together, np.array([measured.total_edge]), total).iloc[0]
    if measured.table.empty:
        row = row.fillna({**_WITH_NO_PATCH, "core_area": table["core_area"].max()})
    row["area"] = total
    if "aggregation" in table:
        row["aggregation"] = (table["aggregation"] * table["area"]).sum() / total
    return row.drop("share").rename("landscape")


def patch_listing(measured: Patches, classes: LandClasses) -> pd.DataFrame:
    patches = measured.table.assign(**{"class": _class_index(classes)[measured.table["class"]]})
    return patches.set_axis(pd.RangeIndex(1, len(patches) + 1, name="patch"))


def zone_changes(
    old_zones: pd.DataFrame, new_zones: pd.DataFrame, before: pd.DataFrame, after: pd.DataFrame
) -> pd.DataFrame:
    """By zone: the share of it that its shrinking classes lost, and after less before."""
    losses = (before["area"] - after["area"]).clip(lower=0).groupby(level="zone", sort=False).sum()
    measures = ["patches", "edge_density", "mesh_size"]
    changes = (new_zones[measures] - old_zones[measures]).add_suffix("_change")
    changes.insert(0, "net_change", (losses / old_zones["area"]).round(12))
    return changes


def zone_listing(
    zones: pd.DataFrame, before: pd.DataFrame | None, table: pd.DataFrame
) -> pd.DataFrame:
    coverage = zones["coverage"].reindex(table.index.get_level_values("zone"))
    listing = table.assign(coverage=coverage.to_numpy())
    measures = table.columns.drop("name", errors="ignore")
    if "name" in listing:
        listing.insert(0, "name", listing.pop("name"))
    if before is not None:
        for name in measures:
            listing[f"{name}_before"] = before[name]
            listing[f"{name}_change"] = table[name] - before[name]
    return listing


def class_names(table: pd.DataFrame) -> pd.Index:
    if "name" in table:
        return pd.Index(table["name"], name="class")
    codes = table.index.get_level_values("class")
    return pd.Index(
        [code if isinstance(code, str) else f"class {code}" for code in codes], name="class"
    )


def readable_table(table: pd.DataFrame, before: pd.DataFrame | None, unit: str) -> pd.DataFrame:
    """The main measures in hectares, the largest classes first."""
    area, per = (" (ha)", 1e4) if unit == "m" else ("", 1)
    if before is None:
        columns = {
            "share": (table["share"] * 100).map("{:.1f}%".format),
            f"area{area}": table["area"] / per,
            "patches": table["patches"],
            f"mean patch{area}": table["mean_patch_area"] / per,
            "edge (m/ha)" if unit == "m" else "edge density": table["edge_density"] * per,
            f"mesh size{area}": table["mesh_size"] / per,
        }
    else:
        columns = {
            f"area{area}": before["area"] / per,
            "change": (table["area"] - before["area"]).round(6) / per,
            "patches": before["patches"],
            "patches after": table["patches"],
            f"mesh size{area}": before["mesh_size"] / per,
            "mesh size after": table["mesh_size"] / per,
        }
    shown = pd.DataFrame(columns).set_axis(class_names(table))
    if unit == "m" and table["area"].sum() > 1e6:
        shown = shown.round(2)
    return shown.iloc[np.argsort(-table["area"].to_numpy(), kind="stable")]

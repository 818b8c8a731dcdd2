"""Writes landscape.csv and zones.csv with pylandstats. Run it from the repository's root."""

import geopandas as gpd
import pandas as pd
import shapely


def zones():
    """Two parts of the bundled land cover. No cell's centre lies on their outlines."""
    outlines = (
        shapely.Point(2503, 1_497_002).buffer(1900),
        shapely.box(4700, 1_493_000, 7400, 1_499_500),
    )
    return gpd.GeoDataFrame({"name": ["round", "long"]}, geometry=list(outlines), crs=5070)


if __name__ == "__main__":
    from pylandstats import Landscape, ZonalAnalysis

    rows = {}
    for connectivity, rule in (("queen", "8"), ("rook", "4")):
        land = Landscape("data/land_cover.tif", neighborhood_rule=rule)
        for code in land.classes:
            own = {"class_val": code}
            rows[connectivity, int(code)] = {
                "area": land.total_area(**own, hectares=False),
                "share": land.proportion_of_landscape(**own, percent=False),
                "patches": land.number_of_patches(**own),
                "mean_patch_area": land.area_mn(**own, hectares=False),
                "largest_patch": land.largest_patch_index(**own, percent=False),
                "edge_length": land.total_edge(**own),
                "edge_density": land.edge_density(**own, hectares=False),
                "shape_index": land.shape_index_mn(**own),
                "core_area": land.total_core_area(**own, hectares=False),
                "nearest_patch": land.euclidean_nearest_neighbor_mn(**own),
                "mesh_size": land.effective_mesh_size(**own, hectares=False),
            }
    pd.DataFrame.from_dict(rows, orient="index").to_csv("tests/reference/landscape.csv")
    pd.set_option("future.infer_string", False)  # pylandstats reshapes the names.
    analysis = ZonalAnalysis(
        "data/land_cover.tif", zones().geometry.set_axis(pd.Index(zones()["name"], dtype=object))
    )
    metrics = {
        "total_area": "area",
        "number_of_patches": "patches",
        "total_edge": "edge_length",
        "effective_mesh_size": "mesh_size",
    }
    table = analysis.compute_class_metrics_df(metrics=list(metrics)).rename(columns=metrics)
    table[["area", "mesh_size"]] *= 1e4
    table[table["patches"] > 0].swaplevel().to_csv("tests/reference/zones.csv")

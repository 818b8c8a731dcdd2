"""Writes landscape.csv with pylandstats. Run it from the repository's root."""

import pandas as pd

if __name__ == "__main__":
    from pylandstats import Landscape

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

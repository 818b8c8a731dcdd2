"""Screen every numeric column of some layers, and write a report on each layer's strongest.

python examples/batch_screen.py OUTPUT_FOLDER [LAYER ...]

With no layers it uses two bundled ones. One bad file does not stop the others.
"""

import sys
from pathlib import Path

import pandas as pd

import geoautocorr as ga


def main(folder, *layers):
    folder, tables = Path(folder), {}
    folder.mkdir(parents=True, exist_ok=True)
    for path in map(Path, layers or map(ga.datasets.path, ["columbus", "baltimore"])):
        try:
            gdf = ga.read(path)
            weights = gdf.autocorr.weights()
            screen = gdf.autocorr.screen(weights=weights, permutations=9999)
            strongest = screen.table["z"].abs().idxmax()
            gdf.autocorr.report(strongest, folder / f"{path.stem}.html", weights=weights)
        except ga.GeoAutocorrError as error:
            print(f"{path.name}: skipped. {error}", file=sys.stderr)
            continue
        print(f"{path.name}: {screen.verdict}")
        tables[path.stem] = screen.table
    if not tables:
        return "No layer could be analysed."
    ga.write(pd.concat(tables, names=["layer"]), folder / "screen.xlsx")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)

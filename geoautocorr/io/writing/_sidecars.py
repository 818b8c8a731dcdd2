"""The files that other programs derive from one of ours, and that would misdescribe a new one.

What people write themselves (.qml, .lyr, metadata in .xml) is not among them.
"""

from __future__ import annotations

import re
from pathlib import Path

from pyproj import CRS
from pyproj.exceptions import CRSError

from geoautocorr.errors import GeoAutocorrError

# After the whole name: overviews, masks, statistics and class tables, and those of each other.
_DERIVED = r"(\.(ovr|msk|aux|aux\.xml|rrd|vat\.dbf|vat\.cpg|vat\.dbf\.xml))+"
_JOURNALS = r"-(wal|shm|journal)"
# In place of the suffix: those that only this format has, and those that others have too.
_GEOTIFF = (r"\.(tfw|tifw|tiffw)", r"\.(wld|aux|rrd|ovr|prj)")
_BY_STEM = {
    ".shp": (r"\.(qpj|fbn|fbx|ain|aih|ixs|mxs|idm|[^.]+\.atx)", r"\.ind"),
    ".csv": (r"\.csvt", r"\.prj"),
    ".tif": _GEOTIFF,
    ".tiff": _GEOTIFF,
}
_CLAIM_NONE = r"\.(gpkg|geojson|fgb|parquet|xlsx|html?|gal|gwt|qml|qmd|lyrx?|sld|xml|shx|dbf|cpg)"
# Grids that have no CRS but their .prj, and other files that may take theirs from one.
_NEED_PRJ = r"\.(asc|bil|bip|bsq|flt|grd|sdat|xyz)"
_MAY_USE_PRJ = r"\.(csv|tsv|txt|tiff?|png|jpe?g|jp2|img|dxf|dwg|las|laz)"


def check_shared_prj(shp: Path, drafts: Path) -> None:
    """A shapefile must not change or remove the CRS of another map of the same name."""
    owners = _named(shp, shp.stem, _NEED_PRJ if shp.exists() else f"{_NEED_PRJ}|{_MAY_USE_PRJ}")
    new = _named(drafts / shp.name, shp.stem, r"\.prj")
    for old in _named(shp, shp.stem, r"\.prj"):
        if owners and not (new and _is_same_crs(old, new[0])):
            raise GeoAutocorrError(
                f"{old.name} holds the CRS of {owners[0].name}, and {shp.name} would replace or "
                "remove it. Choose another name, or write .gpkg."
            )


def _is_same_crs(one: Path, other: Path) -> bool:
    try:
        first, second = (CRS(each.read_text(errors="replace")) for each in (one, other))
    except CRSError:
        return False
    return first.equals(second, ignore_axis_order=True)


def sidecars(target: Path) -> list[Path]:
    suffix = target.suffix.lower()
    # A GeoPackage keeps its rasters, so what was derived from them still holds.
    stale = _named(target, target.name, _JOURNALS if suffix == ".gpkg" else _DERIVED)
    if suffix in _BY_STEM and target.exists():
        own, shared = _BY_STEM[suffix]
        harmless = _named(target, target.stem, f"{own}|{shared}|{_CLAIM_NONE}")
        namesakes = set(_named(target, target.stem, r"\.[^.]+")) - {*harmless, *stale}
        others = {each.suffix.lower() for each in namesakes if not each.samefile(target)}
        if suffix == ".shp":
            others &= {".tab"}  # MapInfo's
        if not (own == _GEOTIFF[0] and others & {".tif", ".tiff"}):
            stale += _named(target, target.stem, own if others else f"{own}|{shared}")
    return stale


def _named(target: Path, start: str, endings: str) -> list[Path]:
    """The files beside `target` that the disk knows as `start` and an ending, in either case."""
    pattern = re.compile(f"{re.escape(start)}({endings})", re.IGNORECASE)
    return [
        each
        for each in target.parent.iterdir()
        if pattern.fullmatch(each.name)
        and each.is_file()
        and (ours := target.with_name(start + each.name[len(start) :])).exists()
        and ours.samefile(each)
    ]

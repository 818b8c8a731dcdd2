"""The types of arguments. The Literals are also what the checks of those arguments allow."""

from collections.abc import Hashable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import pandas as pd
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from dask_geopandas import GeoDataFrame as DaskGeoDataFrame
    from geopandas import GeoDataFrame, GeoSeries
    from pyproj import CRS
    from shapely import Geometry

Array: TypeAlias = NDArray[Any]
Distance: TypeAlias = float | str
FilePath: TypeAlias = str | PathLike[str]
Frame: TypeAlias = "GeoDataFrame | DaskGeoDataFrame"
Shapes: TypeAlias = "GeoDataFrame | GeoSeries | Geometry | FilePath | ArrayLike"
Context: TypeAlias = "Shapes | FilePath | Sequence[Shapes | FilePath] | Literal[False] | None"
CRSLike: TypeAlias = "CRS | str | int"
Values: TypeAlias = "pd.Series | ArrayLike"
ColumnLike: TypeAlias = "Hashable | Values"
Predictors: TypeAlias = (
    "pd.DataFrame | Mapping[Hashable, Values] | Sequence[ColumnLike] | ColumnLike"
)
Probabilities: TypeAlias = Mapping[Any, float] | pd.Series | Sequence[float] | float
Colors: TypeAlias = Mapping[Any, Any] | Sequence[Any]
Lags: TypeAlias = int | Sequence[Distance]
Split: TypeAlias = Literal["median", "mean"] | float

Alternative: TypeAlias = Literal["two-sided", "greater", "less", "directed"]
Anchor: TypeAlias = Literal["centroid", "largest_part", "representative"]
Assumption: TypeAlias = Literal["randomization", "normality"]
Censored: TypeAlias = Literal["missing", "bound"]
Correction: TypeAlias = Literal["fdr", "bonferroni", "none"]
GlobalTest: TypeAlias = Literal["moran", "geary", "join_counts"]
Islands: TypeAlias = Literal["drop", "keep", "attach", "raise"]
LocalTest: TypeAlias = Literal["moran", "getis-ord", "geary"]
Match: TypeAlias = Literal["id", "position"]
Missing: TypeAlias = Literal["drop", "raise"]
Sampling: TypeAlias = Literal["nonfree", "free"]
Style: TypeAlias = Literal["row", "binary", "global", "variance", "raw"]
Ties: TypeAlias = Literal["fair", "first", "all"]

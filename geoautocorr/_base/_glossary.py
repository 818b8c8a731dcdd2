"""What each parameter means, said once. `documented` copies the entries into docstrings."""

GLOSSARY = {
    "values": (
        "One for each row. A Series is matched to the weights by label, an array by position."
    ),
    "column": (
        "A column's name, a term such as log(x) or rank(x), or a Series or array that goes with "
        "the frame."
    ),
    "x": "The first variable, given as any other column is.",
    "y": "The second variable, or the one that a model explains.",
    "predictors": (
        "A DataFrame, Series or an array; or on a frame, names and terms such as log(x), rank(x), "
        "x^2 and a*b. Classes become dummies."
    ),
    "weights": (
        "A Weights, a libpysal W or Graph, a matrix, or a labelled square table. On a frame, "
        "also a spec such as "
        '"queen", "knn:6" or "band:25km"; "auto" is queen for polygons and knn:8 otherwise.'
    ),
    "style": (
        'How to scale the weights: "row", "binary", "global", "variance" or "raw". None takes the '
        "style chosen on the weights, else the statistic's usual one."
    ),
    "assumption": 'The null behind the analytic variance: "randomization" or "normality".',
    "sampling": '"nonfree" shuffles the classes; under "free" each place draws its own.',
    "probabilities": "Under free sampling, each class's probability; by default its share.",
    "split": 'Make classes High and Low of numbers, about "median", "mean" or a number.',
    "category": "The class whose sites are tested.",
    "star": "Whether a site counts among its own neighbours (Gi*) or not (Gi).",
    "statistic": (
        '"moran", "geary" or "join_counts". By default numbers get the first and classes the last.'
    ),
    "lags": "How many lags, or a list of them in increasing order.",
    "anchor": (
        'The point that stands for a feature: "centroid", "largest_part" or "representative".'
    ),
    "permutations": (
        "How many random maps to draw; 0 for analytic inference only. None lets the number rise "
        "as the correction for many tests needs."
    ),
    "alternative": (
        '"two-sided", "greater", "less", or "directed" for the smaller tail. It is always about '
        "the statistic itself."
    ),
    "seed": "Fixes the random maps. None draws a fresh seed, which the result records.",
    "missing": 'Rows with no value or no geometry: "drop" them with a warning, or "raise".',
    "islands": (
        'Rows with no neighbour: "drop" them with a warning, "keep" them, "attach" each to the '
        'nearest feature, or "raise".'
    ),
    "correction": 'For the number of tests: "fdr", "bonferroni" or "none".',
    "alpha": "The level at which a p-value counts as significant.",
    "a": "A column of True and False, or of 1 and 0.",
    "b": "Another such column.",
    "together": (
        "Whether to count sites with both, or else b-only neighbours of a-only sites. By default "
        "the first, if any site has both."
    ),
    "exact": "Whether to add `p_exact`, which holds if the errors are normal. For small maps.",
    "strata": "Each row's group. Values are then shuffled only within their groups.",
    "population": (
        "The number at risk in each row. The values are then counts of events, and are tested as "
        "empirical Bayes rates."
    ),
    "expected": "In place of `population`, the events expected in each row. Ratios are shown.",
    "label": "The column that names the places; by default one that looks like names.",
    "areas": "Polygons, or their file, to count the points into, in place of hexagons.",
    "colors": (
        "Colours in place of the usual ones: a dict by class, or a list in the legend's order."
    ),
    "client": "A dask.distributed Client to run on.",
    "overwrite": "Whether an existing file may be replaced.",
    "cell_size": 'The distance between the centres of cells, in CRS units or as in "500m".',
    "study_area": "Polygons within which the points could have fallen.",
    # Figures and pages
    "ax": "The axes to draw on; by default those of a new figure.",
    "kind": "Which of the figures to draw.",
    "title": "A title in place of the usual one.",
    "context": (
        "Layers to draw for orientation, such as boundaries or roads: a frame or a file, or a "
        "list of them. Named polygons name the clusters that lie in them."
    ),
    "crs": (
        'The CRS to draw a map in, or "auto" for a projection that suits it, with far-flung parts '
        "in insets. By default the layer's own coordinates are kept."
    ),
    # Builders of weights
    "tolerance": "For contiguity: the widest gap that still counts as touching.",
    "k": "How many nearest neighbours.",
    "ties": (
        'Among neighbours at equal distances, make a "fair" choice, take the "first" in the '
        'table, or "all".'
    ),
    "threshold": "For a band: the greatest distance; by default the least that leaves no island.",
    "minimum": "For a band: the least distance.",
    "power": "For inverse distance: the exponent.",
    "neighbors": (
        'For inverse distance: the links to weigh, as Weights or a spec; by default "band".'
    ),
    "unit": 'For inverse distance: the unit of distance, such as "km".',
    "min_distance": "For inverse distance: shorter distances count as this one.",
    "bandwidth": "For a kernel: the distance at which it ends.",
    "function": '"triangular", "uniform", "epanechnikov", "bisquare" or "gaussian".',
    "include_self": "For a kernel: whether each row has a link to itself.",
    "by": "For blocks: the column that holds the groups.",
    "index": "For a weights file: the column that holds its ids.",
    "match": (
        'For a weights file: whether its ids are matched by "id" or are row numbers ("position").'
    ),
    "use_z": "For distances: whether the heights of points count.",
    "max_links": "Refuse weights with more links than this; by default 100 million.",
}

"""What every folder shares: types, messages, labels, printing and docstrings."""

from ._display import (
    Card,
    Printable,
    card_of,
    facts_html,
    jsonable,
    number,
    p_number,
    p_text,
    rounded_up,
    table_html,
)
from ._figures import draw
from ._keywords import (
    DEFAULTS,
    MANY_TESTS,
    GlobalRateKeywords,
    LocalKeywords,
    LocalRateKeywords,
    MapKeywords,
    ModelKeywords,
    MomentKeywords,
    PointKeywords,
    SensitivityKeywords,
    SequenceKeywords,
    SerialKeywords,
    TableKeywords,
    TableRateKeywords,
)
from ._labels import alignment, as_index, as_series, find_column, free_name, in_order, positions_of
from ._lag_lists import lag_count, listed_lags, whole_lags
from ._limits import enforce_limit, limit_of
from ._messages import (
    Finding,
    check_choice,
    check_count,
    collecting,
    counted,
    describe,
    finding,
    findings_among,
    listed,
    plain,
    unknown_name,
    warn,
)
from ._signatures import documented
from ._types import (
    Alternative,
    Anchor,
    Array,
    Assumption,
    Censored,
    Colors,
    ColumnLike,
    Correction,
    CRSLike,
    Distance,
    FilePath,
    Frame,
    GlobalTest,
    Islands,
    Lags,
    LocalTest,
    Match,
    Missing,
    Predictors,
    Probabilities,
    Sampling,
    Shapes,
    Split,
    Style,
    Ties,
    Values,
)

"""The tests that verdicts follow. docs/verdicts.md has the method."""

from ._fields import Whitening
from ._fit import Ground, RobustFit, robust_fit
from ._regions import Errors

"""The one exception and the one warning category of the package."""

__all__ = ["GeoAutocorrError", "GeoAutocorrWarning"]


class GeoAutocorrError(ValueError):
    """The question has no answer for this input. The message names the cause and a remedy."""


class GeoAutocorrWarning(UserWarning):
    """There is an answer, but something was left out or assumed on the way to it.

    `code` names the finding, such as "gaps", or is None for a warning that is not one.
    """

    code: str | None = None

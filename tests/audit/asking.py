"""The one place where the audit calls the product."""

import inspect
import warnings
from functools import partial

import geoautocorr as ga

from .raw import Asked, Cells, touching

Refusal = ga.GeoAutocorrError
_OF_SEQUENCES = ("runs_test", "serial_correlation")


def _opened(value):
    if not isinstance(value, Cells):
        return value
    source, options = value.opening
    return ga.raster(source, **options)


def ask(data, method, /, *inputs, neighbours=touching, **options):
    """What was asked, and the product's answer."""
    if method in _OF_SEQUENCES:
        call, inputs = getattr(ga, method), (data, *inputs)
    else:
        call = getattr(_opened(data) if isinstance(data, Cells) else data.autocorr, method)
    named = dict(zip(inspect.signature(call).parameters, inputs, strict=False))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ga.GeoAutocorrWarning)
        result = call(
            *map(_opened, inputs), **{name: _opened(each) for name, each in options.items()}
        )
    again = partial(ask, neighbours=neighbours)
    return Asked(data, method, named | options, neighbours, again), result

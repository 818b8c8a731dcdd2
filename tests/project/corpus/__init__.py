"""Small inputs, each with a function that gives its answer as plain data.

An entry uses only public names, and never answers with the words of a verdict or a message. Its
name and its input stay as they are, since the records of releases go by them.
"""

from . import commands, dates, files, filters, models, rasters, tables, weights

ENTRIES = {
    f"{module.__name__.rpartition('.')[2]}: {name}": entry
    for module in (dates, filters, tables, rasters, weights, models, files, commands)
    for name, entry in module.ENTRIES.items()
}

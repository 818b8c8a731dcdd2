"""Weights files, to and from bare matrices."""

from ._parquet import read_parquet
from ._saving import SAVE_SUFFIXES, save_weights
from ._square import TABLE_SUFFIXES, labelled_table
from ._text_formats import read_gal, read_gwt, read_swm

"""Outputs that appear whole or not at all."""

from ._atomic import check_target, replacing
from ._styles import style_to_write
from ._write import GEOTIFF_SUFFIXES, OUTPUT_SUFFIXES, table_to_write, write

"""Saving weights, in the format that the file's name asks for."""

from __future__ import annotations

from geoautocorr._base import FilePath
from geoautocorr.io import check_target, replacing
from geoautocorr.links import styled

from ._parquet import Parts, write_parquet
from ._text_formats import write_gal, write_gwt

SAVE_SUFFIXES = (".parquet", ".gal", ".gwt")


def save_weights(parts: Parts, path: FilePath, overwrite: bool) -> None:
    target = check_target(path, overwrite, SAVE_SUFFIXES)
    suffix = target.suffix.lower()
    raw, index, _, style = parts
    with replacing(target, overwrite) as draft:
        if suffix == ".parquet":
            write_parquet(parts, draft)
        else:
            write = write_gal if suffix == ".gal" else write_gwt
            write(styled(raw, style), index, draft)

"""Weights files."""

from ._files import SAVE_SUFFIXES, read, read_for_frame, save

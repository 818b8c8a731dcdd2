"""Threads, clusters and progress.

`jit` and `lanes` are open to other folders as modules: they load numba, so only files of kernels
import them, and those files are themselves imported on first use.
"""

from ._cluster import opaque, packed, submit
from ._parallel import (
    as_worker,
    get_threads,
    map_blocks,
    one_blas_thread,
    run_tasks,
    set_threads,
    slices,
)

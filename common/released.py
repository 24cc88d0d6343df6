"""What released programs may call, and today's code has no use for.

Only `common.aliases` leads here.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collected_young() -> Iterator[None]:
    """Free in one pass what a step builds and drops, such as a PDF's boxes or a chunk of accounts.

    Both are full of cycles. Left alone they grow old during the step, and then stay in memory until
    the whole heap is scanned. Only what nothing refers to at the end of the block is freed.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.collect(0)
        gc.enable()


MOST_ROOMS = 30
"""The size of a cache of box sizes that PDFs no longer use."""

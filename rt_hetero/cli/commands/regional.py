"""`estimate` on a file with several regions."""

import argparse
import contextlib
import shlex
import sys
from collections.abc import Iterator
from typing import Any

from ...api.regions.checkpoint import Checkpoint
from ...api.regions.run import run_regions
from ...base.errors import BackendUnavailable, EstimatorError, InputError
from ...base.progress import foretell
from ...base.wording import printable
from ...epidemic.delays.interval import GenerationInterval
from ..inputs.cases import Input
from ..results.folder import CHECKPOINT, Folder
from ..results.outlook import Outlook
from ..results.presentation import present


def fit_regions(
    arguments: argparse.Namespace,
    given: Input,
    gi: GenerationInterval,
    outlook: Outlook,
    folder: Folder | None,
) -> str:
    """Fit every region, resuming from what `--out` already holds, and return the text to show."""
    checkpoint = None if folder is None else folder.path / CHECKPOINT
    with dask_client(arguments.scheduler) as client:
        regions = run_regions(
            given.cases,
            gi,
            arguments.method,
            given.options,
            arguments.seed,
            client,
            arguments.workers,
            checkpoint,
            arguments.pool,
        )
    if not regions.fits:
        name, why = next(iter(regions.failures.items()))
        raise EstimatorError(f"All {len(regions.failures)} regions failed. In {name!r}: {why}")
    saved = [] if checkpoint is None else list(map(Checkpoint(checkpoint).path, regions.fits))
    text = present(regions, arguments, outlook, given.notes, folder, saved)
    if folder is None:
        return (
            f"{text}\n\nAdd --out DIR to save the tables, the plot and the report, and to be able to resume."
        )
    return f"{text}\nEach region's fit is in {printable(checkpoint)}, from which the same command resumes."


@contextlib.contextmanager
def dask_client(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        install = shlex.join([sys.executable, "-m", "pip", "install", "distributed"])
        raise BackendUnavailable(f"--scheduler needs the extra 'dask'. Run: {install}") from None
    advice = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
    if not address.strip():
        raise InputError(f"--scheduler cannot be empty. {advice}")
    try:
        get_address_host_port(address)  # A Client made from a malformed address hangs on exit.
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address!r}: {error}. {advice}") from None
    with client:
        if not client.nthreads():
            foretell(f"{address} has no workers yet; waiting for one.")
        yield client

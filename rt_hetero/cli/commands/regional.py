"""`estimate` on a file with several regions."""

import argparse
import contextlib
import shlex
import sys
from collections.abc import Iterator
from typing import Any

from ...api.regions import Regions
from ...api.regions.run import run_regions
from ...base.errors import BackendUnavailable, EstimatorError, InputError
from ...base.progress import foretell
from ...base.wording import printable
from ...epidemic.delays.interval import GenerationInterval
from ..inputs.cases import Input
from ..results.folder import CHECKPOINT, Folder
from ..results.outlook import Outlook
from ..results.packing import Packing
from ..results.presentation import growth_table, present
from ..results.previous import Previous


def fit_regions(
    arguments: argparse.Namespace,
    given: Input,
    gi: GenerationInterval,
    outlook: Outlook,
    folder: Folder | None,
    previous: Previous | None,
) -> str:
    """Fit every region, resuming from what `--out` already holds, and return the text to show."""
    if folder is None:
        text = present(_fitted(arguments, given, gi, None), arguments, outlook, given.notes, None, previous)
        return f"{text}\nAdd --out DIR to save the tables, the plot and the report, and to be able to resume."
    packing = Packing(folder)
    with packing.resumed():
        regions = _fitted(arguments, given, gi, packing)
        text = present(regions, arguments, outlook, given.notes, folder, previous, packing)
    place = folder.path / ("fit.rth" if packing.moved else CHECKPOINT)
    return f"{text} Each region's fit is in {printable(place)}, from which the same command resumes."


def _fitted(
    arguments: argparse.Namespace, given: Input, gi: GenerationInterval, checkpoint: Packing | None
) -> Regions:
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
            [] if checkpoint is None else [growth_table],
        )
    if not regions.fits:
        name, why = next(iter(regions.failures.items()))
        raise EstimatorError(f"All {len(regions.failures)} regions failed. In {name!r}: {why}")
    return regions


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

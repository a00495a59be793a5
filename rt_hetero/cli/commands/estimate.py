"""The commands `estimate` and `compare`."""

from argparse import Namespace

from ...api.estimation import compare
from ...base.errors import InputError
from ..inputs.cases import Input, input_from, regions_in
from ..inputs.interval import interval_from
from ..inputs.options import methods_from
from ..inputs.settings import settle
from ..results.folder import claimed
from ..results.outlook import Outlook
from ..results.presentation import file_names, labels_from, present
from ..results.previous import Previous
from ..results.site import prepare_site
from .regional import fit_regions


def run(arguments: Namespace) -> str:
    settle(arguments)
    labels_from(arguments)  # Refuses an empty title before any work is done.
    methods, options = methods_from(arguments)
    gi, (cases, streams, notes) = interval_from(arguments), input_from(arguments)
    regions, options = regions_in(cases, arguments), options | streams
    shared_out = any(getattr(arguments, flag, None) is not None for flag in ("workers", "scheduler"))
    source = arguments.file or "the input"
    if shared_out and not regions:
        raise InputError(
            f"--workers and --scheduler share out regions, and {source} has none. Name their column with "
            "--region, or leave the flag out."
        )
    if getattr(arguments, "pool", False) and len(regions) < 2:
        raise InputError(
            f"--pool needs two regions or more, and {source} has {len(regions) or 'none'}. Name their column "
            "with --region, or leave the flag out."
        )
    by_region = shared_out or len(regions) > 1
    outlook = Outlook(arguments, regions, by_region)
    pages = prepare_site(arguments, regions)
    with claimed(arguments, [*file_names(outlook, by_region), *pages]) as folder:
        previous = None if arguments.previous is None else Previous(arguments)
        if by_region:
            return fit_regions(arguments, Input(cases, options, notes), gi, outlook, folder, previous)
        results = compare(cases, gi, methods, seed=arguments.seed, **options)
        text = present(results, arguments, outlook, notes, folder, previous)
    return text if folder else f"{text}\nAdd --out DIR to save the tables, the plot and the report."

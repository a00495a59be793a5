"""Run the checks that an estimator's declaration calls for, and report all that fail."""

import warnings
from typing import Any

from ..api import registry
from ..base.errors import BackendUnavailable, RtHeteroWarning
from ..contract.estimator import Estimator
from ..contract.hooks import check_declaration
from ..contract.options import build_options
from . import checks


def check_estimator(estimator: Estimator | str, /, **options: Any) -> dict[str, str]:
    """Test an estimator on simulated curves. It need not be registered.

    Args:
        estimator: An instance, or a name from `methods()`.
        **options: The options to run it with, such as those that make it fast.

    Returns:
        "passed" by the name of each check, and "not checked" for anything in `handles` that has no check.

    Raises:
        AssertionError: With a line for each check that failed.
        InputError: For a faulty declaration, or options that the estimator does not take.
        BackendUnavailable: If the estimator needs software that is missing.
    """
    estimator = registry.find(estimator) if isinstance(estimator, str) else estimator
    check_declaration(estimator)
    build_options(estimator.name, estimator.options, options)
    registry.check_available(estimator)

    subject = checks.Subject(estimator, options)
    declared = [check for name, check in checks.BY_CAPABILITY.items() if name in estimator.handles]
    if type(estimator).pool is not Estimator.pool:
        declared.append(checks.pool)
    # A failure in one stage would only be repeated by every check of the next.
    stages: list[list[checks.Check]] = [
        [checks.schema],
        [checks.ordered_quantiles, checks.input_unchanged],
        [checks.repeatable_seeds, checks.bad_input, checks.constant_rt, *declared],
    ]
    for stage in stages:
        failures = {check.__name__: error for check in stage if (error := _failure(check, subject))}
        if failures:
            lines = [f"{registry.label(estimator)} does not conform."]
            for name, error in failures.items():
                kind = "" if isinstance(error, AssertionError) else f"{type(error).__name__}: "
                lines.append(f"- {name}: {kind}{error}")
            raise AssertionError("\n".join(lines)) from next(iter(failures.values()))
    passed = {check.__name__: "passed" for stage in stages for check in stage}
    return passed | {name: "not checked" for name in estimator.handles if name not in passed}


def _failure(check: checks.Check, subject: checks.Subject) -> Exception | None:
    with warnings.catch_warnings():
        # The awkward curves are meant to draw such warnings.
        warnings.simplefilter("ignore", RtHeteroWarning)
        try:
            check(subject)
        except BackendUnavailable:
            raise
        except Exception as error:
            return error
    return None

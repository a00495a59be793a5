"""The folder from which a run resumes: a saved fit for each finished region, and the run's seed."""

import contextlib
import hashlib
import inspect
import json
import logging
import os
import re
import secrets
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ...base.checks import MAX_SEED, seed_or_draw, whole
from ...base.errors import InputError
from ...base.files import write_atomically
from ...base.wording import printable
from ...contract.estimator import Estimator
from ...contract.fit import FitData
from ...contract.options import MACHINERY, standard
from ...output import storage
from ...output.storage.record import curve_record, interval_record
from ...output.storage.values import encode
from .. import registry
from ..preparation import Task
from .shelf import Scratch, Stored

logger = logging.getLogger(__name__)


class Checkpoint:
    """Only the calling process touches the folder, so workers need no shared disk."""

    def __init__(self, folder: object) -> None:
        if not isinstance(folder, str | os.PathLike) or not str(folder) or "\0" in str(folder):
            raise InputError(f"checkpoint must be the path of a folder, not {folder!r:.60}.")
        self.folder = Path(os.path.realpath(os.path.expanduser(folder)))
        self._seed_file = self.folder / "rt-hetero-run.json"
        self._scratch = Scratch()

    def settle_seed(self, seed: int | None) -> int:
        """The caller's seed, or else the last run's, or else a new one. Keeping it tests the folder too."""
        if seed is None:
            with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
                seed = whole("seed", json.loads(self._seed_file.read_bytes())["seed"], 0, MAX_SEED)
        seed = seed_or_draw(seed)
        with self._writing():
            self.folder.mkdir(parents=True, exist_ok=True)
            write_atomically({self._seed_file: json.dumps({"seed": seed}).encode()})
        return seed

    def find(self, region: str, fingerprint: str) -> tuple[FitData, dict[str, Any], bytes] | None:
        """The saved fit, its run's record and its file, if it is whole and was made from the same input."""
        for read in self.copies(region):
            try:
                fit, run = storage.from_bytes(content := read())
            except (OSError, InputError) as error:
                logger.debug("No saved fit for %r: %s", region, printable(error))
                continue
            if run.get("fingerprint") == fingerprint:
                return fit, run, content
        return None

    def copies(self, region: str) -> Iterator[Callable[[], bytes]]:
        """A way to read each file that may hold the region's fit."""
        yield self.path(region).read_bytes

    def stored(self, region: str, content: bytes) -> Stored:
        """Where the draws of a fit just found or kept are read later. Another run may rewrite the folder."""
        return self._scratch.put(content)

    def keep(self, region: str, content: bytes) -> None:
        with self._writing():
            write_atomically({self.path(region): content})

    def path(self, region: str) -> Path:
        """Plain letters for people, and a digest that parts "Cork" from "CORK" on any file system."""
        letters = unicodedata.normalize("NFKD", region).encode("ascii", "ignore").decode().lower()
        words = "-".join(re.findall("[a-z0-9]+", letters))[:40] or "region"
        return self.folder / f"{words}-{digest(region)[:16]}.rth"

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"Cannot write to the checkpoint folder {self.folder}: {error.strerror}. Make room there and "
                "run again, or choose another."
            ) from None


def digest(value: Any) -> str:
    """SHA-256 of a JSON value."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def seed_of(region: str, seed: int) -> int:
    """From the region's name, so that neither its place in the table nor its worker changes its result."""
    return int(digest([seed, region]), 16) % MAX_SEED


def fingerprint(estimator: Estimator, task: Task, seed: int) -> str:
    """Equal only for fits that must be equal. In doubt it differs, which costs time and nothing else."""
    method = [estimator.name, estimator.quantity, registry.package_versions(estimator.name)]
    if registry.package_of(estimator.name) is None:
        # No version tells of a change to a method from `register`, so its code and attributes do.
        own = [kind for kind in type(estimator).__mro__ if kind not in Estimator.__mro__]
        spaces = [*map(vars, own), vars(estimator)]
        method += [{key: _exact(each[key]) for key in each if _is_own(key)} for each in spaces]
    curve, machinery = task.curve, standard(task.options, MACHINERY)
    settings = {name: _exact(value) for name, value in task.recorded.items() if name not in machinery}
    covers = None if curve.covers is None else curve.covers.tolist()
    unsaved = [[each.may_fall, each.ends_quiet] for each in (curve, *curve.streams.values())]
    return digest([method, curve_record(curve), covers, unsaved, interval_record(task.gi), settings, seed])


def _is_own(attribute: str) -> bool:
    return not attribute.startswith(("__", "_abc_"))


def _exact(value: Any) -> Any:
    if isinstance(value, Path) and os.path.isfile(value) and os.access(value, os.R_OK):
        return [str(value), hashlib.sha256(value.read_bytes()).hexdigest()]
    return encode(value, _identity)


def _identity(value: Any) -> str:
    """Not `repr`, which abridges a long table and may leave out what an object holds."""
    import cloudpickle

    if isinstance(value, type):
        return value.__qualname__
    if isinstance(value, staticmethod | classmethod | property):
        return _identity(value.fget if isinstance(value, property) else value.__func__)
    try:
        if inspect.isfunction(value):
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            used = [value.__code__, value.__defaults__, value.__kwdefaults__, cells]
            return digest(encode(used, _identity))
        if inspect.iscode(value):  # Without its file and lines, which change each time a notebook cell runs.
            return digest(encode([value.co_code.hex(), value.co_consts, value.co_names], _identity))
        if isinstance(value, set | frozenset):  # Their order changes from one process to the next.
            return digest(sorted(digest(encode(item, _identity)) for item in value))
        return hashlib.sha256(cloudpickle.dumps(value)).hexdigest()
    except Exception:
        return secrets.token_hex()

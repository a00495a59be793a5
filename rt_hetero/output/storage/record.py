"""A fit as the record and arrays of its file, and back.

Each field is spelt out, so that a change to one of our classes cannot change the format by accident.
"""

import dataclasses
import io
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...base.wording import Message
from ...contract.diagnostics import Diagnostics
from ...contract.evidence import Evidence, Weighing
from ...contract.fit import FitData
from ...contract.model import Model
from ...contract.packed import Packed
from ...contract.samples import AfterConstants, Samples, varying
from ...epidemic.curve import Curve
from ...epidemic.delays.interval import GenerationInterval, cited, mixture
from ...models.shared.hyper import traced_likelihood
from .migration import interval_members, model_of, with_covers
from .values import decode, decode_table, encode, encode_table

_EVIDENCE = ("log_bayes_factor", "log_bayes_factor_drift", "prior_shift", "prior_contraction")
_LATE = ("completeness", "completeness_sd")
_PACKING = ("precision", "log", "lag", "length", "taken_from")
_MESSAGES = ("problems", "cautions", "notes", "caveats")


def to_record(fit: FitData) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The JSON record, and the content of the members that it names."""
    members: dict[str, bytes] = {}
    shared: dict[bytes, str] = {}

    def stored(stem: str, values: Any) -> str | dict[str, Any]:
        if not isinstance(values, Packed):
            members[f"{stem}.npy"] = _npy(values)
            return f"{stem}.npy"
        member = shared.setdefault(values.content, f"{stem}.zlib")
        if member not in members:
            members[member] = values.deflated()
        return {
            "file": member,
            "shape": list(values.shape),
            **{key: getattr(values, key) for key in _PACKING},
        }

    def listed(folder: str, named: Mapping[str, Any]) -> dict[str, Any]:
        # Numbered, as a plugin's names need not suit a file.
        return {name: stored(f"{folder}/{index}", each) for index, (name, each) in enumerate(named.items())}

    checks, evidence = fit.diagnostics, fit.evidence
    record = {
        "method": fit.method,
        "quantity": fit.quantity,
        "seed": fit.seed,
        "versions": fit.versions,
        "options": {name: encode(value) for name, value in fit.options.items()},
        "curve": curve_record(fit.curve),
        "covers": None if fit.curve.covers is None else fit.curve.covers.tolist(),
        "interval": interval_record(fit.gi),
        "rt": encode_table(fit.rt),
        "parameters": encode_table(fit.parameters.reset_index()),
        "diagnostics": {
            "max_rhat": encode(checks.max_rhat),
            "min_ess": encode(checks.min_ess),
            "divergences": encode(checks.divergences),
            **{name: list(getattr(checks, name)) for name in _MESSAGES},
            "advice": {
                str(each): each.advice
                for name in _MESSAGES
                for each in getattr(checks, name)
                if isinstance(each, Message) and each.advice
            },
        },
        "evidence": evidence and _evidence_record(evidence),
        "model": encode(fit.model),
        "draws": listed("draws", {name: varying(each) for name, each in fit.samples.held.items()}),
        "leading": {
            name: _numbers(each.leading)
            for name, each in fit.samples.held.items()
            if isinstance(each, AfterConstants)
        },
        "sample_stats": listed("sample_stats", fit.sample_stats),
    }
    return record, members


def from_record(record: Mapping[str, Any], read: Callable[[str], bytes]) -> FitData:
    """The fit as it was saved, with its tables as they were."""
    curve, checks, evidence = _curve(record["curve"]), record["diagnostics"], record["evidence"]
    checks = {"caveats": [], **checks}  # version 1 has none
    options = {name: decode(value) for name, value in record["options"].items()}
    if record["version"] == 1 and options.get("gaps") in ("auto", "missed", "carried"):
        curve = with_covers(curve, options, checks["notes"])
    elif record.get("covers") is not None:
        curve = dataclasses.replace(curve, covers=np.array(record["covers"], np.int64).reshape(len(curve)))
    samples = {name: _draws(stored, read) for name, stored in record["draws"].items()}
    leading = {name: np.array(values, dtype=float) for name, values in record.get("leading", {}).items()}
    held = samples | {name: AfterConstants(values, samples[name]) for name, values in leading.items()}
    gi = _interval(record["interval"])
    stats = {name: _array(read(member)) for name, member in record["sample_stats"].items()}
    if record["version"] == 1 and "interval_mean" in samples and len(gi.members) > 1:
        stats["interval_member"] = interval_members(gi, samples)
    model = decode(record["model"]) if record["version"] > 2 else model_of(options, samples)
    figures = {name: decode(checks[name]) for name in ("max_rhat", "min_ess", "divergences")}
    advice = dict(checks.get("advice", {}))  # versions 1 and 2 have none
    messages: dict[str, Any] = {
        name: [_message(text, advice) for text in decode(checks[name])] for name in _MESSAGES
    }
    return FitData(
        method=str(record["method"]),
        quantity=record["quantity"],
        curve=curve,
        gi=gi,
        options=options,
        seed=int(record["seed"]),
        versions=dict(record["versions"]),
        cases=curve.to_frame(),
        rt=decode_table(record["rt"]),
        parameters=decode_table(record["parameters"]).set_index("parameter"),
        diagnostics=Diagnostics(**figures, **messages),
        evidence=evidence and _evidence(evidence, options.get("offspring")),
        samples=Samples(held),
        sample_stats=stats,
        model=model if isinstance(model, Model) else Model(),
    )


def _message(text: str, advice: Mapping[str, str]) -> str:
    """`advice` has, by whole message, the end of it that is for the analyst."""
    if text not in advice or not text.endswith(end := f" {advice[text]}"):
        return text
    return Message(text.removesuffix(end), advice[text])


def _npy(given: Any) -> bytes:
    values, stream = np.asarray(given), io.BytesIO()
    numbers = values if values.dtype.kind in "biuf" else values.astype(float)
    np.lib.format.write_array(stream, numbers, version=(1, 0), allow_pickle=False)
    return stream.getvalue()


def _array(content: bytes) -> np.ndarray:
    """A .npy file of numbers. Its header is held to its length before any memory is set aside."""
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in "biuf" or math.prod(shape) * dtype.itemsize != len(content) - stream.tell():
        raise ValueError("an array does not hold the numbers that its header states")
    return np.lib.format.read_array(io.BytesIO(content), allow_pickle=False)


def _draws(stored: str | Mapping[str, Any], read: Callable[[str], bytes]) -> Any:
    if isinstance(stored, str):
        return _array(read(stored))
    packing = {key: stored[key] for key in _PACKING}
    return Packed(tuple(stored["shape"]), content=read(stored["file"]), is_deflated=True, **packing)


def _evidence_record(evidence: Evidence) -> dict[str, Any]:
    record = {name: encode(getattr(evidence, name)) for name in _EVIDENCE}
    if isinstance(evidence, Weighing):
        record |= {
            "k_likelihood": list(evidence.k_likelihood),
            "exact": evidence.exact,
            "withheld": evidence.withheld,
        }
    return record


def _evidence(stored: Mapping[str, Any], offspring: list[int] | None) -> Evidence:
    numbers = {name: decode(stored[name]) for name in _EVIDENCE}
    if "withheld" not in stored:
        return Evidence(**numbers)
    return Weighing(
        **numbers,
        k_likelihood=stored["k_likelihood"],
        traced=traced_likelihood(offspring),
        exact=stored.get("exact") is True,
        withheld=str(stored["withheld"]),
    )


def _numbers(values: np.ndarray) -> list[float | None]:
    return [
        None if math.isnan(each) else int(each) if each.is_integer() else each
        for each in values.astype(float).tolist()
    ]


def curve_record(curve: Curve) -> dict[str, Any]:
    streams = {
        name: curve_record(each) | ({} if each.covers is None else {"covers": each.covers.tolist()})
        for name, each in curve.streams.items()
    }
    return {
        "cases": _numbers(curve.cases),
        "imported": None if curve.imported is None else _numbers(curve.imported),
        "kind": curve.kind,
        "delay": encode(curve.delay),
        "streams": streams,
        **({} if curve.denominator is None else {"denominator": _numbers(curve.denominator)}),
        "first_date": None if curve.dates is None else f"{curve.dates[0]:%Y-%m-%d}",
        "region": curve.region,
        "period": curve.period,
        **{name: getattr(curve, name).tolist() for name in _LATE if getattr(curve, name) is not None},
        **({} if curve.as_reported is None else {"as_reported": curve_record(curve.as_reported)}),
    }


def _curve(stored: Mapping[str, Any]) -> Curve:
    def counts(values: list[int | None]) -> np.ndarray:
        array = np.array(values, dtype=float)
        array.flags.writeable = False
        return array

    cases, first = counts(stored["cases"]), stored["first_date"]
    late: dict[str, Any] = {
        name: counts(stored[name]).reshape(len(cases)) for name in (*_LATE, "denominator") if name in stored
    }
    return Curve(
        cases=cases,
        imported=None if stored["imported"] is None else counts(stored["imported"]),
        dates=None if first is None else pd.date_range(first, periods=len(cases)).as_unit("ns"),
        region=stored["region"],
        period=int(stored["period"]),
        as_reported=_curve(stored["as_reported"]) if "as_reported" in stored else None,
        covers=np.array(stored["covers"], np.int64).reshape(len(cases)) if "covers" in stored else None,
        kind=stored.get("kind", "count"),
        delay=decode(stored.get("delay")),
        streams={name: _curve(each) for name, each in stored.get("streams", {}).items()},
        **late,
    )


def interval_record(gi: GenerationInterval) -> dict[str, Any]:
    members = [{"weight": weight, "pmf": member.pmf.tolist()} for weight, member in gi.members]
    published = {} if gi.name is None else {"name": gi.name, "source": gi.source}
    return {"pmf": gi.pmf.tolist(), "members": members if len(members) > 1 else [], **published}


def _interval(stored: Mapping[str, Any]) -> GenerationInterval:
    members = [(float(each["weight"]), GenerationInterval(each["pmf"])) for each in stored["members"]]
    gi = mixture(stored["pmf"], members)
    # Not looked up by name: the table of published intervals may have changed since the fit.
    return cited(gi, str(stored["name"]), str(stored["source"])) if "name" in stored else gi

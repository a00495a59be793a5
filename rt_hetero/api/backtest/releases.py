"""Streams as they stood on a day."""

from collections.abc import Mapping

import pandas as pd

from ...epidemic.streams import Stream

_FEWEST = 3  # values, below which a stream is refused


def has_releases(stream: Stream) -> bool:
    """A single release tells nothing of when its values became known."""
    return "as_of" in stream.table and stream.table["as_of"].nunique() > 1


def known_on(stream: Stream, day: pd.Timestamp) -> Stream:
    """Its values up to that day, in the releases up to that day if it has releases."""
    known = stream.known_on(day)
    table = known.table if has_releases(stream) else stream.table
    known.table = table[table["date"] <= day]
    return known


def streams_on(streams: Mapping[str, Stream], day: pd.Timestamp) -> dict[str, Stream]:
    """Those that had begun, as they stood."""
    known = {name: known_on(stream, day) for name, stream in streams.items()}
    return {name: each for name, each in known.items() if (each.table["value"] > 0).sum() >= _FEWEST}


def limits(streams: Mapping[str, Stream], cuts: list[pd.Timestamp]) -> list[str]:
    """What the streams keep a backtest from showing."""
    notes = []
    for name, stream in streams.items():
        if not has_releases(stream):
            notes.append(
                f"The stream {name!r} has no release dates, so each cut saw its final values up to that day. "
                "If those came late or were revised, it would have helped less at the time."
            )
        if without := sum(not streams_on({name: stream}, cut) for cut in cuts):
            notes.append(f"The stream {name!r} had not begun at {without} of the {len(cuts)} cuts.")
    return notes

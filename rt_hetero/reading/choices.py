"""The values that `negatives` and `weeks` take, with what a note says of each."""

POLICIES = {
    "refuse": "",
    "redistribute": "taken out of the earlier days in proportion to their counts",
    "missing": "read as days without a report, which raises the total",
    "zero": "set to 0, which raises the total",
}
SYSTEMS = {
    "iso": "ISO weeks, dated by their Sunday",
    "mmwr": "epidemiological (MMWR) weeks, dated by their Saturday",
}
WEEKS = (*SYSTEMS, "starting", "ending")

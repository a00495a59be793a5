from rt_hetero.derived.changes import change


def test_a_trend_that_a_warning_could_reverse_is_not_given_as_plain():
    growing = {"trend": "growing", "caveats": [], "median": 1.2}
    row = change(growing, {"trend": "shrinking", "caveats": ["The last count is short."]}, None, None)
    assert (row["previous_trend"], row["trend"], row["change"]) == ("growing", "in doubt", "trend")
    assert change(growing, growing, None, None)["change"] == "none"

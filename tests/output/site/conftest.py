import json
from types import SimpleNamespace

import pandas as pd
import pytest

from rt_hetero.cli import main

HOSTILE = '=</script><img src=//example.invalid/x onerror="alert(1)">{{7*7}}/../é'


def square(name, west):
    ring = [[west, 50], [west + 1, 50], [west + 1, 51], [west, 51], [west, 50]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": {"<b>name</b>": name}, "geometry": geometry}


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """A site on a region that doubles in 10 days, one that halves, a level one, and one without a case."""
    pytest.importorskip("plotly", reason="The site needs the extra 'site'.")
    folder, dates = tmp_path_factory.mktemp("site"), pd.date_range("2021-03-01", periods=35)
    rising = [round(300 * 2 ** (day / 10)) for day in range(35)]
    curves = {"Rising": rising, "Fálling": rising[::-1], HOSTILE: [200, 210, 190, 205, 195] * 7, "Empty": 0}
    tables = [pd.DataFrame({"date": dates, "region": name, "cases": each}) for name, each in curves.items()]
    pd.concat(tables).to_csv(folder / "cases.csv", index=False)
    features = [square(name, at) for at, name in enumerate(["RISING", "Falling", HOSTILE, "Elsewhere"])]
    (folder / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    (folder / "run.toml").write_text(
        'file = "cases.csv"\nout = "out"\nmap = "map.geojson"\nsite = true\ngi-mean = 4\ngi-sd = 2\n'
        'seed = 1\ncumulative = false\nmethod = "nowcast"\ndraws = 100\nforecast = 7\nworkers = 1\n'
        'title = "<i>Flu</i>"\ncounts-of = "admissions"\n'
    )
    main(["estimate", "--config", str(folder / "run.toml")])
    return SimpleNamespace(folder=folder, out=folder / "out", site=folder / "out/site", hostile=HOSTILE)

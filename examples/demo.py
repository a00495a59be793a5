"""Compare three estimates of Rt for SARS in Hong Kong in 2003, and write the results to out/demo/."""

from pathlib import Path

import pandas as pd

import rt_hetero as rh

HERE = Path(__file__).parent
OUT = Path("out/demo")

cases = rh.read_cases(HERE / "sars_2003_hong_kong.csv").assign(region="Hong Kong")
gi = rh.GenerationInterval.from_pmf(pd.read_csv(HERE / "sars_2003_serial_interval.csv")["probability"])

methods = ["heterogeneous", "homogeneous"]
epiestim = rh.methods().loc["epiestim_wt"]
if epiestim["available"]:
    methods.append("epiestim_wt")
else:
    print(f"Leaving out epiestim_wt. {epiestim['why_not']}\n")

results = rh.compare(cases, gi, methods, seed=1)
print(results)

OUT.mkdir(parents=True, exist_ok=True)
results.rt.to_csv(OUT / "rt.csv", index=False)
results.parameters.to_csv(OUT / "parameters.csv")
results.plot().savefig(OUT / "rt.png", dpi=200)
results.report(OUT / "report.html")
print(f"\nWrote rt.csv, parameters.csv, rt.png and report.html to {OUT}/")

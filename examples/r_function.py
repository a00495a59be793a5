"""Register the R function in gam.R, and compare it with Cori's method on the SARS curve."""

from pathlib import Path

from pydantic import Field

import rt_hetero as rh

HERE = Path(__file__).parent


class GamOptions(rh.Options):
    knots: int = Field(10, ge=3, description="Size of the spline basis.")


GAM = rh.r_estimator(
    "gam",
    HERE / "gam.R",
    "gam_rt",
    quantity="instantaneous",
    options=GamOptions,
    handles=("missing_days",),
    description="Rt from a negative binomial smooth, by mgcv in R.",
)


def main() -> None:
    rh.register(GAM)
    cases = rh.read_cases(HERE / "sars_2003_hong_kong.csv")
    both = rh.compare(cases, rh.GenerationInterval.gamma(8.4, 3.8), ["gam", "cori"], knots=15, seed=1)
    picture = Path("out/r_function.png")
    picture.parent.mkdir(exist_ok=True)
    both.plot().savefig(picture)
    print(f"Wrote {picture}")


if __name__ == "__main__":
    main()

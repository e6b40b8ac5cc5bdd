"""The bundled CRA 4 stock: production fell, why it fell, and a decision table under continued warming.

python analyses/cra4_why.py [OUT] [--map]

The years are those from the peak of production to the end of the assessment, so they are chosen to show a fall.
"""

import sys
from pathlib import Path

import pandas as pd

import lsdcore
import prodtrend

DATA = Path(__file__).resolve().parents[1] / "data" / "rock_lobster"
YEARS = (1993, 2005)
WARMING_C_A_YEAR = 0.03
out = Path(next((word for word in sys.argv[1:] if word != "--map"), "cra4-why"))

# 1. Did production fall? Catch and CPUE alone, and then an assessment in which recruitment may follow SST.
sst = {"table": str(DATA / "sst.csv"), "affects": ["recruitment"], "missing": "mean"}
fit = lsdcore.fit("cra4", map="--map" in sys.argv, settings={"covariates": {"sst": sst}})
lsdcore.save(fit, out / "fit", report=False)
print(fit.verdict)
recent = pd.read_csv(DATA / "catch_cpue.csv").query(
    f"stock == 'CRA4' and {YEARS[0]} <= year <= {YEARS[1] + 1}"
)
check = prodtrend.compare(fit, "CRA4", recent, DATA / "stocks.csv")
print(
    f"Production from CPUE changed by {check['cpue_trend_t_per_year'].item():.0f} t a year "
    f"({check['cpue_trend_q05'].item():.0f} to {check['cpue_trend_q95'].item():.0f})."
)

# 2. Why, and how much of it goes with SST?
why = lsdcore.productivity(fit, years=YEARS)
print(*why.findings, *why.warnings, sep="\n")
print(
    fit.summary.query("quantity == 'recruitment_effect_sst'")[["quantity", "map", "q05", "q95"]].to_string(
        index=False
    )
)

# 3. What can be caught if the sea goes on warming? Each draw carries its own effect of SST.
advice = {
    "years": 15,
    "options": {f"{tonnes} t": {"catch_t": tonnes} for tonnes in (400, 500, 600)},
    "productivity": {"covariates": {"sst": {"change": WARMING_C_A_YEAR}}},
}
projected = lsdcore.project(fit, settings=advice, reference=False, resume=out / "runs")
shown = [
    "option",
    "productivity",
    "Bproj_over_Bcurr",
    "Bproj_over_dynamic_B0",
    "P(Bproj > Bcurr)",
    "P(catch not taken)",
]
print(projected["decision"][shown].round(2).to_string(index=False))
print("Report:", lsdcore.write_report(fit, why, projected, out=out))

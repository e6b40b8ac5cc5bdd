"""The 2005 model of CRA 4 beside its published results: as bundled, by the letter of its Eq 5, and with more estimated.

python analyses/cra4_2005.py
"""

import lsdcore

PUBLISHED = {  # Table 18 of Breen et al. (2006): the mode, and the 5%, 50% and 95% points
    "Bmin": (300, 278, 360, 455),
    "Bref": (400, 393, 478, 580),
    "Bcurr": (742, 677, 855, 1068),
    "M": (0.259, 0.216, 0.269, 0.316),
    "ln_R0": (14.99, 14.69, 14.94, 15.22),
    "ln_q_CPUE": (-6.72, -7.05, -6.87, -6.71),
}
INFORMED_BY_INDICES = {
    "ln_R0": {"start": 14.99},
    "M": {"start": 0.259},
    "ln_q_CPUE": {"start": -6.72},
    "ln_q_CR": {"start": -2.86},
}

if __name__ == "__main__":
    fits = {
        "As bundled": lsdcore.fit("cra4_2005", map=True),
        "By Eq 5": lsdcore.fit("cra4_2005", map=True, settings={"catch": {"legal_at_limit": False}}),
        "Freed": lsdcore.fit("cra4_2005", settings={"parameters": INFORMED_BY_INDICES}),
    }
    for name, fit in fits.items():
        rows = fit.summary.set_index("quantity").loc[list(PUBLISHED), ["map", "q05", "median", "q95"]]
        print(name, fit.verdict, rows.round(3).assign(published=PUBLISHED.values()).to_string(), sep="\n")

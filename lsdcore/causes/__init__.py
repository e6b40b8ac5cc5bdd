"""Why a fitted stock's production changed: its budget, the causes of its trend, and dynamic reference points."""

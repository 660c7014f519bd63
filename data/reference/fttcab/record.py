"""Writes `recorded.csv`: our figures beside those of `grid_means.csv`. It takes some minutes."""

from pathlib import Path

import pandas as pd

from engine.fibre.fttcab.published.grid_means import published, recompute

if __name__ == "__main__":
    figures = pd.DataFrame(list(recompute(published())))
    figures.to_csv(Path(__file__).with_name("recorded.csv"), index=False, float_format="%g")

"""A grid small enough to check by eye, with ids that trip up careless readers and writers."""

import pandas as pd

AWKWARD = ["=1+1", "<b>x</b>", "[a](b)", "007", "Müller Süd"]


def tables():
    a, b, c, d, e = AWKWARD
    stations = pd.DataFrame(
        {
            "id": ["H", a, b, c, d, e],
            "source": [1, 0, 0, 0, 0, 0],
            "customers": [0, 1200, 350, 80, 2500, 40],
            "load_kva": [0, 1440.5, 420.25, 96, 3000, 48.5],
            "lon": [5.1, 5.11, 5.12, 5.13, 5.105, 5.12],
            "lat": [52.1, 52.105, 52.11, 52.1, 52.09, 52.085],
        }
    )
    lines = pd.DataFrame(
        {
            "id": ["01", "02", "03", "04", "3f2504e0-4f89-11d3-9a0c-0305e82c3301", "1e5"],
            "from": ["H", a, b, "H", d, e],
            "to": [a, b, c, d, e, c],
            "length_km": [1.1, 12.5, 14.25, 1.25, 18, 2.5],
            "open_to": [0, 0, 0, 0, 0, 1],
        }
    )
    return {"stations": stations, "lines": lines}


def write_csv(folder, frames=None):
    folder.mkdir(exist_ok=True)
    for name, frame in (frames or tables()).items():
        frame.to_csv(folder / f"{name}.csv", index=False)
    return folder


def write_workbook(path, frames=None):
    options = {"options": {"strings_to_formulas": False}}
    with pd.ExcelWriter(path, engine="xlsxwriter", engine_kwargs=options) as book:
        for name, frame in (frames or tables()).items():
            frame.to_excel(book, sheet_name=name, index=False)
    return path

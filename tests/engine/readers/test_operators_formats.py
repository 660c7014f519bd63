"""Vision's Excel export and CGMES."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import engine
from engine.power.shared.load_flow import LoadFlow
from engine.readers.models.vision_excel import read_vision
from engine.readers.workbook import read_workbook
from engine.readers.write import zipped
from tests.paths import open_data

CABLE = "Nummer Naam Van.Nummer Van.Schakelstand Naar.Nummer Naar.Schakelstand Lengte R X"
DUTCH = {
    "Knooppunten": [
        ["Nummer", "Naam", "Unom", "Gelijktijdigheid"],
        ["", "", "kV", ""],
        *([1, "OS", 10.5, 1], [2, "Dorp", 10.5, 0.5], [3, "Haven", 10.5, 1]),
    ],
    "Kabels": [
        [*CABLE.split(), "Faalfrequentie", "Reparatieduur", "#Moffen", "Moffaalfrequentie"],
        [*[""] * 6, "m", "Ohm", "Ohm", "/km/jaar", "min", "", "/jaar"],
        [1, "a", 1, "in", 2, "in", 2500, 0.4, 0.2, 0.04, 90, 3, 0.01],
        [2, "b", 2, "in", 3, "in", 1500, 0.3, 0.1, 0, 0, 0, 0],
        [3, "c", 3, "uit", 1, "in", 500, 0.1, 0.1, 0.1, 0, 0, 0],
    ],
    "Netvoedingen": [["Knooppunt.Nummer", "Schakelstand", "Uref"], ["", "", "pu"], [1, "in", 1.02]],
    "Transformatorbelastingen": [
        [
            "Knooppunt.Nummer",
            "Schakelstand",
            "Belasting.P",
            "#Kleinverbruikers",
            "#Grootverbruikers",
        ],
        ["", "", "MW", "", ""],
        *([2, "in", 0.4, 120, 2], [3, "in", 0.3, 80, 0], [3, "uit", 9, 999, 0]),
    ],
}


def test_vision_gives_its_lengths_fault_rates_and_customers(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in DUTCH.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "vision.xlsx")
    grid = engine.load("saidi", tmp_path / "vision.xlsx").network
    assert grid.station_ids.tolist() == ["OS", "Dorp", "Haven"]
    assert (grid.customers.tolist(), grid.load_kw.tolist()) == ([0, 122, 80], [0, 200, 300])
    assert grid.failures_per_year == pytest.approx([2.5 * 0.04 + 0.03, 1.5 * 0.02, 0.05])
    assert (grid.repair_hours[0], grid.end_name(grid.is_open.argmax())) == (1.5, "c@Haven")


def test_vision_s_example_has_the_voltages_of_power_grid_model():
    folder = open_data("vision")
    grid = engine.load("saidi", folder / "example.xlsx").network
    nodes = json.loads((folder / "sym_output.json").read_text())["node"]
    theirs = {node["Name"]: node["u_pu"] for node in nodes}
    ours = LoadFlow(grid).run(grid.is_open).voltage_pu[0]
    np.testing.assert_allclose(ours, [theirs[name] for name in grid.station_ids], atol=1e-5)
    assert engine.load("coincidence", folder / "example.xlsx").network.is_home.sum() == 2


@pytest.mark.parametrize("other", ["vision_nl", "vision_en_9_7"])
def test_vision_reads_alike_in_each_language_and_version(other):
    def model(name):
        content = (open_data("vision") / f"{name}.xlsx").read_bytes()
        return read_vision(name, read_workbook(name, content), None)

    english, second = model("vision_en"), model(other)
    for part, columns in (("lines", ["length_km", "x_ohm"]), ("transformers", ["ratio", "x_ohm"])):
        tables = (getattr(one, part)[columns].reset_index(drop=True) for one in (english, second))
        pd.testing.assert_frame_equal(*tables)
    assert english.demand["load_kw"].sum() == pytest.approx(second.demand["load_kw"].sum())


@pytest.mark.slow
def test_cgmes_gives_simbench_s_rural_grid_with_its_switchgear():
    """The figures are those of the same grid in pandapower's form, with line switches."""
    data = engine.load("saidi", next(open_data("cgmes").glob("SimBench*.zip")))
    assert (data.network.length_km.sum(), data.network.load_kw.sum()) == pytest.approx(
        (116, 17_256), abs=0.1
    )
    result = engine.run("saidi", data, budget_eur=0, outage_model="switching")
    assert result.kpis["saidi_before_min"] == pytest.approx(20.1, abs=0.05)


@pytest.mark.parametrize("name", ["EQ.xml", "grid.xlsx"])
def test_xml_cannot_bring_in_another_file(tmp_path, name):
    (tmp_path / "secret.txt").write_text("CONFIDENTIAL")
    entity = f'<!DOCTYPE r [<!ENTITY s SYSTEM "{(tmp_path / "secret.txt").as_uri()}">]>'
    xml = f'{entity}<rdf:RDF xmlns:cim="http://iec.ch/TC57/2013/CIM-schema-cim16#">&s;</rdf:RDF>'
    content = xml.encode() if name == "EQ.xml" else zipped({"xl/workbook.xml": xml.encode()})
    (tmp_path / name).write_bytes(content)
    with pytest.raises(engine.InputError, match="DOCTYPE"):
        engine.load("saidi", tmp_path / name)

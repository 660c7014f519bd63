import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.api import read_files
from engine.readers.raw import ReadOptions
from tests import small_grid

HEADINGS = {
    "id": ["id", "ID", "Naam", "Bezeichnung"],
    "source": ["source", "Bron", "Quelle", "is_root"],
    "customers": ["customers", "Aantal klanten", "KUNDEN"],
    "load_kva": ["load_kva", "Load (kVA)", "Belasting [kVA]", "Last in kVA"],
    "lon": ["lon", "Longitude", "Längengrad"],
    "lat": ["lat", "Latitude (°)", "Breedtegraad"],
    "from": ["from", "Van", "von"],
    "to": ["to", "Naar", "NACH"],
    "length_km": ["length_km", "Length (km)", "Lengte [m]", "Länge (m)", "length_m"],
    "open_to": ["open_to", "Open To", "Open naar", "Offen nach"],
}
FLAGS = [("0", "1"), ("no", "yes"), ("nee", "ja"), ("Nein", "Ja"), ("FALSE", "TRUE")]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def read(files, **options):
    contents = {
        name: text if isinstance(text, bytes) else text.encode() for name, text in files.items()
    }
    return read_files("grid", "test", contents, ReadOptions(**options))


@st.composite
def respelled(draw, frame):
    comma, grouped, pad = draw(st.booleans()), draw(st.booleans()), draw(st.sampled_from(["", " "]))
    flags = draw(st.sampled_from(FLAGS))
    columns = []
    for name in draw(st.permutations(list(frame.columns))):
        heading = draw(st.sampled_from(HEADINGS[name]))
        values = frame[name].tolist()
        if name in ("source", "open_to"):
            cells = [flags[value] for value in values]
        elif isinstance(values[0], str):
            cells = values
        else:
            in_metres = name == "length_km" and "km" not in heading
            cells = [
                format(1000 * v if in_metres else v, ",.2f" if in_metres else "," * grouped)
                for v in values
            ]
            cells = [cell.translate(str.maketrans(",.", ".,")) if comma else cell for cell in cells]
        columns.append([pad + cell + pad for cell in [heading, *cells]])
    if draw(st.booleans()):
        columns.append(["Remark", *["seen, fine"] * len(frame)])
    rows = [list(row) for row in zip(*columns, strict=True)]
    rows.insert(draw(st.integers(1, len(rows))), draw(st.sampled_from([[], [""] * len(columns)])))
    rows[:0] = draw(st.sampled_from([[], [["Grid export; north, 2026"], []]]))
    text = io.StringIO()
    separator, line_end = draw(st.sampled_from(",;\t")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(rows)
    return text.getvalue().encode(draw(st.sampled_from(ENCODINGS)))


@settings(max_examples=150)
@given(respelled(small_grid.tables()["stations"]), respelled(small_grid.tables()["lines"]))
@pytest.mark.slow
def test_any_spelling_gives_the_clean_data(stations, lines):
    """Encoding, separators, marks, language, units, titles and order change nothing."""
    found = read({"Knoten.csv": stations, "KABELS.CSV": lines}).valid()
    assert found.sha256 == engine.load("saidi", small_grid.tables()).sha256
    assert list(found.network.station_ids) == ["H", *small_grid.AWKWARD]
    assert found.network.length_km.tolist() == [1.1, 12.5, 14.25, 1.25, 18, 2.5]


LINES = "id,from,to,length_km\nL,H,A,1\n"


@pytest.mark.parametrize(
    ("cell", "separator", "point", "comma"),
    [("1,234", ";", 1234, 1.234), ("1.234", ";", 1.234, 1234), ('"1,234"', ",", 1234, 1.234)],
)
def test_a_number_with_two_readings_is_refused_until_settled(cell, separator, point, comma):
    """1,234 names its cell and the way out, and each answer gives its own reading."""
    stations = f"id;source;load_kva\nH;1;0\nA;0;{cell}\n".replace(";", separator)
    files = {"stations.csv": stations, "lines.csv": LINES}
    (problem,) = read(files).problems
    assert problem.ids == ("A",)
    assert "--decimal" in problem.message
    assert read(files, decimal="point").valid().network.load_kva[1] == point
    assert read(files, decimal="comma").valid().network.load_kva[1] == comma


def test_every_problem_comes_at_once_by_the_users_ids():
    """Bad cells do not hide a loop, a dark station or an unknown id."""
    reading = read(
        {
            "stations.csv": "id,source,customers\nH,1,0\nA,0,x\nB,maybe,1\nB,0,1\nFar,0,1\n",
            "lines.csv": "id,from,to,failures_per_year\nL1,H,A,-1\nL2,A,B,1\nL3,B,H,1\nL4,A,Q,1\n",
        }
    )
    found = {(p.table, p.column, tuple(sorted(p.ids))) for p in reading.problems}
    assert found >= {
        ("stations", "customers", ("A",)),
        ("stations", "source", ("B",)),
        ("stations", "id", ("B",)),
        ("stations", "", ("Far",)),
        ("lines", "failures_per_year", ("L1",)),
        ("lines", "to", ("L4",)),
        ("lines", "", ("L1", "L2", "L3")),
    }


def test_an_unknown_heading_can_be_mapped_by_hand():
    """The message says how, and the mapping works."""
    files = {"stations.csv": "id,HS\nH,1\nA,0\n", "lines.csv": LINES}
    assert "--column" in read(files).problems[0].message
    mapped = read(files, columns={"stations.HS": "source"}).valid()
    assert mapped.network.source.tolist() == [True, False]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("id,from,to,Length (miles)\nL,H,A,1\n", "unit"),
        ("id,from,to,length_km,length_km\nL,H,A,1,2\n", "Two columns"),
        ("id,from,to,length_km\nL,H,A,1,5\n", "more cells"),
        ('id,from,to,length_km\nL,H,"A,1\nM,A,H,1\n', "quotation mark"),
        ("id,from,to,length_km\nL,H,A,inf\n", "number is needed"),
        ("id,from,to,length_km\n", "no rows"),
        ("", "no column"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not"),
    ],
)
def test_what_would_be_misread_is_refused(lines, words):
    """Each of these could give a wrong figure in silence."""
    reading = read({"stations.csv": "id,source\nH,1\nA,0\n", "lines.csv": lines})
    assert words in "\n".join(map(str, reading.problems))


@pytest.mark.parametrize(
    ("headings", "first", "second", "crs", "words"),
    [
        ("x,y", "5.1,52.1", "5.2,52.2", None, "look like degrees"),
        ("lon,lat", "155000,463000", "156000,463000", None, "metres"),
        ("x,y", "155000,463000", "156000,463000", "EPSG:4326", "too large"),
        ("x,y", "5.1,52.1", "5.2,52.2", "EPSG:28992", "outside the area"),
        ("x,y", "155000,463000", "156000,463000", "+proj=utm +zone=31", "not a known CRS"),
        ("lon,lat", "52.1,5.1", "52.2,5.2", None, "swapped"),
        ("x,y", "155000,463000", "156000,463000", None, "schematic"),
    ],
)
def test_doubtful_positions_are_never_taken_in_silence(headings, first, second, crs, words):
    """Degrees as metres, metres as degrees, swapped axes and a missing CRS are each named."""
    stations = f"id,source,{headings}\nH,1,{first}\nA,0,{second}\n"
    reading = read({"stations.csv": stations, "lines.csv": LINES}, crs=crs)
    data = reading.dataset
    said = [*map(str, reading.problems), *([*data.notes, *data.assumed.values()] if data else [])]
    assert any(words in line for line in said)


def test_a_meshed_grid_is_offered_open_points_that_make_it_radial():
    """The offer is named in the refusal, and taking it is marked as an assumption."""
    frames = small_grid.tables()
    frames["lines"]["open_to"] = 0
    with pytest.raises(engine.InputError, match="would end all loops") as refusal:
        engine.load("saidi", frames)
    data = engine.load("saidi", frames, open_loops=True)
    (end,) = data.network.is_open.nonzero()[0]
    assert data.network.end_name(end) in str(refusal.value)
    assert data.network.end_name(end) in data.assumed["lines.open_to"]


def test_a_total_row_and_a_code_page_are_marked_as_assumed():
    """The total is no station, and both show beside every result."""
    stations = "id,source,customers\nH,1,0\nA,0,5\nMüller,0,2\nTotaal,1,7\n".encode("cp1252")
    data = read({"stations.csv": stations, "lines.csv": LINES + "M,A,Müller,1\n"}).valid()
    assert list(data.network.station_ids) == ["H", "A", "Müller"]
    assert all(words in " ".join(data.assumed.values()) for words in ("total", "cp1252"))


def test_metres_given_as_kilometres_are_doubted():
    """The line is named beside every result."""
    frames = small_grid.tables()
    assert "lines.length_km" not in engine.load("saidi", frames).assumed
    frames["lines"].loc[1, "length_km"] = 800
    assert "for 02 that is" in engine.load("saidi", frames).assumed["lines.length_km"]


def test_an_id_is_found_however_its_accent_and_space_are_stored():
    """The station keeps its own spelling."""
    frames = small_grid.tables()
    frames["lines"] = frames["lines"].replace("Müller Süd", "Mu\u0308ller\u00a0Su\u0308d")
    assert engine.run("saidi", frames).kpis == engine.run("saidi", small_grid.tables()).kpis
    assert engine.load("saidi", frames).network.station_ids[-1] == "Müller Süd"

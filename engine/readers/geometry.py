"""The one geometry reader: lon/lat, x/y, WKT or GIS shapes to one column in one CRS."""

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from engine.networks.arrays import Flags, numbers, texts
from engine.networks.schema import TableSpec
from engine.networks.space import LON_LAT, Shapes, reproject
from engine.problems import Findings, InputError, listing
from engine.readers.cells import as_text
from engine.readers.headings import POSITION

SCHEMATIC = "schematic"  # in a column crs: plain metres that lie nowhere
DIMENSIONS = {"point": (0,), "line": (1,), "area": (2,), "point_or_area": (0, 2)}


def checked_crs(text: str) -> str:
    """An EPSG code in its usual spelling. PROJ strings are refused, as they can name files."""
    code = text.strip().upper().removeprefix("EPSG:")
    try:
        return CRS.from_epsg(int(code)).to_string()
    except (ValueError, CRSError):
        raise InputError(
            f"'{text[:40]}' is not a known CRS. Give an EPSG code, such as EPSG:28992."
        ) from None


def read_geometry(
    spec: TableSpec, frame: pd.DataFrame, layer_crs: str | None, findings: Findings
) -> tuple[pd.DataFrame, str | None]:
    """The table with its positions as `geometry`, and the CRS that it states for them."""
    shapes, crs = None, layer_crs
    if stated := set(texts(frame, "crs")) - {"", SCHEMATIC}:
        if len(stated) > 1:
            findings.problem(f"One CRS is needed, not {listing(sorted(stated))}.", spec.name, "crs")
        crs = checked_crs(min(stated))
    if "geometry" in frame:
        shapes = _shapes(spec, frame, findings)
    for first, second in (("lon", "lat"), ("x_m", "y_m")):
        if shapes is not None and not shapely.is_missing(shapes).all():
            break
        if (first in frame) != (second in frame):
            absent = (second if first in frame else first).removesuffix("_m")
            findings.problem(f"A position needs the column {absent} too.", spec.name)
        elif first in frame and spec.geometry in ("point", "point_or_area"):
            x, y = numbers(frame, first), numbers(frame, second)
            known = ~np.isnan(x + y)
            shapes = np.full(len(frame), None, dtype=object)
            shapes[known] = shapely.points(x[known], y[known])
            crs = LON_LAT if first == "lon" else crs
    frame = frame.drop(columns=[column.name for column in POSITION], errors="ignore")
    if shapes is None or shapely.is_missing(shapes).all():
        if spec.geometry_required:
            ways = "lon and lat, or x and y" if spec.geometry == "point" else "a geometry column"
            findings.problem(f"Positions are needed: give {ways}, or use a GIS file.", spec.name)
        return frame, None
    return frame.assign(geometry=shapes), crs


def in_one_crs(
    frames: dict[str, pd.DataFrame],
    stated: dict[str, str | None],
    asked: str | None,
    findings: Findings,
) -> str | None:
    """Bring all tables into the CRS of the first that has one, and return it."""
    placed = [name for name, frame in frames.items() if "geometry" in frame and len(frame)]
    common = next((stated[name] for name in placed if stated[name]), asked) if placed else None
    for name in placed:
        shapes, own = frames[name]["geometry"].to_numpy(), stated[name] or asked or common
        west, south, east, north = shapely.total_bounds(shapes)
        x, y = np.median(shapely.get_coordinates(shapes), axis=0)
        like_degrees = max(-west, east) <= 180 and max(-south, north) <= 90
        if own is None:
            _check_schematic(name, like_degrees, max(east - west, north - south), findings)
        elif CRS(own).is_geographic and not like_degrees:
            findings.problem(
                f"The positions are too large to be degrees, as {own} has them. If they are "
                "metres, give their CRS (--crs EPSG:n).",
                name,
            )
        elif not _within_area(own, x, y, like_degrees):
            findings.problem(
                f"The positions lie outside the area that {own} is meant for. Check the CRS; "
                "degrees go in the columns lon and lat.",
                name,
            )
        else:
            frames[name] = frames[name].assign(geometry=reproject(shapes, own, common))
            if CRS(own).is_geographic:
                _note_place(name == placed[0], x, y, findings)
    return common


def _check_schematic(name: str, like_degrees: bool, span: float, findings: Findings) -> None:
    if like_degrees and 0 < span < 0.9:
        findings.problem(
            "x and y are metres, but these positions span less than one and look like degrees. "
            "Head the columns lon and lat, or give the CRS (--crs EPSG:4326).",
            name,
        )
    findings.note(
        "The positions have no CRS, so they are drawn as a schematic; give one for a map."
    )


def _within_area(crs: str, x: float, y: float, like_degrees: bool) -> bool:
    area = CRS(crs).area_of_use
    if CRS(crs).is_geographic or area is None:
        return True
    lon, lat = shapely.get_coordinates(reproject([shapely.Point(x, y)], crs, LON_LAT))[0]
    margin = 10  # degrees: a UTM zone is often used well beyond its edges
    across = area.west > area.east or area.west - margin <= lon <= area.east + margin
    return not like_degrees and across and area.south - margin <= lat <= area.north + margin


def _note_place(first: bool, lon: float, lat: float, findings: Findings) -> None:
    """Swapped degrees are valid degrees, so say where the data lies and let the user judge."""
    if not first:
        return
    place = f"{abs(lat):.1f}° {'NS'[int(lat < 0)]}, {abs(lon):.1f}° {'EW'[int(lon < 0)]}"
    # Western Europe with its coordinates swapped falls in and off the Horn of Africa.
    if 46 <= lon <= 60 and -8 <= lat <= 16:
        findings.assume(
            "position",
            f"The data lies at {place}, off East Africa. If it belongs in Europe, longitude and "
            "latitude are swapped: exchange the two headings.",
        )
    else:
        findings.note(f"The data lies at {place}. If not, longitude and latitude are swapped.")


def _shapes(spec: TableSpec, frame: pd.DataFrame, findings: Findings) -> Shapes:
    def report(bad: Flags, rule: str) -> None:
        if bad.any():
            ids = texts(frame, "id")[bad]
            rows = (name or f"row {n}" for name, n in zip(ids, frame.index[bad], strict=True))
            findings.problem(f"{rule}: {listing(rows)}.", spec.name, "geometry", filter(None, ids))
            shapes[bad] = None

    shapes = frame["geometry"].to_numpy(object, copy=True)
    written = ~shapely.is_geometry(shapes)
    text = as_text(shapes[written])
    shapes[written] = shapely.from_wkt(text, on_invalid="ignore")
    unreadable = written.copy()
    unreadable[written] = (text != "") & shapely.is_missing(shapes[written])
    report(unreadable, "This is not well-known text, such as POINT (5.1 52.1)")

    shapes[shapely.is_empty(shapes)] = None
    shapes = shapely.force_2d(shapes)
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    broken = np.isin(np.arange(len(shapes)), owner[~np.isfinite(points).all(axis=1)])
    report(broken, "A coordinate is not a number")
    # GIS programs wrap single shapes as multi-shapes, and draw a station as its outline.
    wrapped = (shapely.get_type_id(shapes) >= 4) & (shapely.get_num_geometries(shapes) == 1)
    shapes[wrapped] = shapely.get_geometry(shapes[wrapped], 0)
    if spec.geometry == "point":
        wide = (shapely.get_dimensions(shapes) != 1) & (shapely.get_type_id(shapes) > 0)
        shapes[wide] = shapely.centroid(shapes[wide])
    wanted = spec.geometry or "point"
    fits = np.isin(shapely.get_dimensions(shapes), (-1, *DIMENSIONS[wanted]))
    if not fits.all() and fits.mean() > 0.5 and spec.geometry_required and wanted == "line":
        # A square among streets; the rows stay, and are named for lacking a line.
        findings.gather("shapes", "Shapes that are no lines count as none", f"in {spec.name}")
        shapes[~fits], fits = None, np.ones(len(shapes), dtype=bool)
    report(~fits, f"The shape must be of the kind {wanted.replace('_', ' ')}")
    return shapes

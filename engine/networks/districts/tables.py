"""The tables of a set of districts."""

from engine.networks.schema import Column, TableSpec

DISTRICTS = TableSpec(
    "districts",
    "Areas, each a polygon with its number of homes.",
    (
        Column("id", "text", "The district's code. Without it, rows are numbered."),
        Column("name", "text", "The name to show."),
        Column("homes", "number", "Homes in the district; more than zero.", True, 0, 1e9),
        Column(
            "land_km2",
            "number",
            "Land, or better built-up land. Without it, the polygon's area counts.",
            minimum=0,
            maximum=1e8,
        ),
    ),
    geometry="area",
    geometry_required=True,
)

"""The background map: whether it is on, and whose tiles it shows."""

import json
import os
from urllib.parse import quote, urlsplit

import streamlit as st

from dashboard.components.widgets import mirror
from dashboard.figures.deck import CARTO
from engine.problems import InputError

_CHOICE = "background"
_COOKIE = "netcase_background"


def is_on() -> bool:
    """The visitor's choice, in this visit or an earlier one; else the operator's."""
    earlier = st.context.cookies.get(_COOKIE, os.environ.get("NETCASE_BACKGROUND"))
    return bool(st.session_state.get(_CHOICE, earlier == "1"))


def switch(key: str) -> None:
    def choose(on: bool) -> None:
        st.session_state[_CHOICE] = on

    source = urlsplit(_address()).hostname or "CARTO"
    seen = f"Loads map tiles from {source}, which then sees the area that you look at."
    st.toggle("Background", help=seen, **mirror(f"{key}-background", is_on(), choose))


def reminder() -> str:
    """Markup from which `page.js` keeps the visitor's choice in a cookie."""
    if _CHOICE not in st.session_state:
        return ""
    return f'<i hidden data-cookie="{_COOKIE}={int(is_on())}"></i>'


def style() -> str:
    """The address of the map style to draw; empty while the background is off."""
    address = _address()
    if not is_on():
        return ""
    if "{z}" not in address:
        return address or CARTO
    tiles = {"type": "raster", "tiles": [address], "tileSize": 256, "maxzoom": 19}
    layer = {"id": "tiles", "type": "raster", "source": "tiles", "paint": {"raster-opacity": 0.6}}
    whole = {"version": 8, "sources": {"tiles": tiles}, "layers": [layer]}
    return f"data:application/json,{quote(json.dumps(whole))}"


def credit() -> str:
    if _address():
        return os.environ.get("NETCASE_TILE_CREDIT", "")
    return "Background: © CARTO, © OpenStreetMap contributors."


def _address() -> str:
    address = os.environ.get("NETCASE_TILE_URL", "")
    if address and not address.startswith(("http://", "https://")):
        raise InputError("This server's NETCASE_TILE_URL must start with http:// or https://.")
    return address

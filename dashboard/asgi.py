"""The web application that `netcase serve` starts: the pages, and what runs around them."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

import streamlit as st
from starlette.middleware import Middleware

from dashboard.server import sign_in
from dashboard.server.policy import policy


@asynccontextmanager
async def lifespan(_: st.App) -> AsyncIterator[None]:
    from dashboard.server.runs import prepare_behind

    if policy().sign_in:
        sign_in.ask_user_info_for_missing_addresses()
    prepare_behind()
    yield


app = st.App(
    Path(__file__).with_name("app.py"),
    lifespan=lifespan,
    middleware=[Middleware(sign_in.SignInGate)] if policy().sign_in else [],
)

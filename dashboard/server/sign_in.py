"""What Streamlit's sign-in lacks: the way back to a link, guarded downloads, and UserInfo."""

import json
import secrets
import time
from collections import OrderedDict
from collections.abc import Mapping
from typing import Any

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dashboard.server.policy import policy

_RETURN_COOKIE = "netcase_return"
_MOST_WAITING = 1000  # links of visitors who have yet to sign in


def is_current(user: Mapping[str, Any]) -> bool:
    """Streamlit's cookie lasts 30 days, so we go by when the provider vouched for the visitor."""
    age_s = time.time() - float(user.get("iat") or 0)
    return bool(user.get("is_logged_in")) and age_s < 3600 * policy().sign_in_hours


def is_verified(user: Mapping[str, Any]) -> bool:
    """Some providers leave the claim out; one that says "not verified" is believed."""
    return str(user.get("email_verified", True)).lower() == "true"


def ask_user_info_for_missing_addresses() -> None:
    """A provider may keep the address out of the token, and Streamlit reads only the token."""
    from authlib.integrations.starlette_client import StarletteOAuth2App

    exchange = StarletteOAuth2App.authorize_access_token

    async def with_address(client: Any, request: Request, **options: Any) -> Any:
        token = await exchange(client, request, **options)
        claims = token.get("userinfo")
        if claims and not claims.get("email") and client.server_metadata.get("userinfo_endpoint"):
            more = await client.userinfo(token=token)
            if more.get("sub") == claims["sub"]:  # the standard demands this comparison
                claims.update(
                    {key: more[key] for key in ("email", "email_verified") if key in more}
                )
        return token

    StarletteOAuth2App.authorize_access_token = with_address


class SignInGate:
    """Keeps downloads from those who are not signed in, and returns a visitor to their link.

    A link can be longer than a cookie, so the cookie holds only a ticket for it.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._links: OrderedDict[str, str] = OrderedDict()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request = Request(scope)
        if "media" in scope["path"].split("/")[:-1] and "/static/" not in scope["path"]:
            app = self._app if _is_admitted(request) else PlainTextResponse("Sign in first.", 403)
            await app(scope, receive, send)
            return

        async def send_changed(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._change(request, MutableHeaders(scope=message))
            await send(message)

        await self._app(scope, receive, send_changed)

    def _change(self, request: Request, headers: MutableHeaders) -> None:
        path = request.scope["path"]
        if path.endswith("/oauth2callback"):
            link = self._links.pop(request.cookies.get(_RETURN_COOKIE, ""), "")
            if link and "location" in headers:
                headers["location"] = link
        elif _opens_a_page(request) and not _is_admitted(request):
            ticket, query = (
                secrets.token_urlsafe(16),
                request.scope["query_string"].decode("latin-1"),
            )
            self._links[ticket] = f"{path}?{query}".rstrip("?")
            if len(self._links) > _MOST_WAITING:
                self._links.popitem(last=False)
            headers.append(
                "set-cookie", f"{_RETURN_COOKIE}={ticket}; Path=/; HttpOnly; SameSite=Lax"
            )


def _opens_a_page(request: Request) -> bool:
    """Only a plain path counts, so that the way back can never lead to another site."""
    parts = request.scope["path"].split("/")[1:]
    is_plain = parts == [""] or all(
        part.replace("-", "").isalnum() and part.isascii() for part in parts
    )
    return is_plain and "auth" not in parts and "text/html" in request.headers.get("accept", "")


def _is_admitted(request: Request) -> bool:
    from streamlit.auth_util import get_cookie_with_chunks
    from streamlit.web.server.starlette.starlette_auth_routes import (
        USER_COOKIE_NAME,
        _get_signed_cookie_from_request,
    )

    cookie = get_cookie_with_chunks(
        lambda name: _get_signed_cookie_from_request(request, name), USER_COOKIE_NAME
    )
    user = json.loads(cookie or "{}")
    return is_current(user) and is_verified(user) and policy().admits(str(user.get("email") or ""))

"""Who may use the dashboard, and from which pages."""

import ipaddress
from hmac import compare_digest
from urllib.parse import urlencode, urlsplit

from flask import Flask, abort, redirect, request
from werkzeug.wrappers import Response

COOKIE = "brickpilot"
POLICY = (
    "default-src 'self'; img-src 'self' data:; frame-ancestors 'self'; form-action 'self'; "
    "base-uri 'none'"
)


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _offered_tokens() -> tuple[str | None, ...]:
    bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
    return request.cookies.get(COOKIE), request.args.get("token"), bearer


def guard(app: Flask, token: str | None) -> None:
    def is_token(offered: str | None) -> bool:
        return compare_digest((offered or "").encode(errors="replace"), (token or "").encode())

    @app.before_request
    def admit() -> Response | None:
        if token is None:
            # Another site can point its name at this address, but then the browser sends that name.
            if not is_loopback(urlsplit(f"//{request.host}").hostname or ""):
                abort(403, "Without a token, the dashboard answers only to localhost.")
        elif (
            request.method == "GET"
            and is_token(request.args.get("token"))
            and not request.path.startswith("/api/")
        ):
            pairs = request.args.items(multi=True)
            rest = urlencode([(key, value) for key, value in pairs if key != "token"])
            answer = redirect(f"{request.base_url}{'?' * bool(rest)}{rest}")
            answer.set_cookie(COOKIE, token, httponly=True, samesite="Lax")
            return answer
        elif not any(map(is_token, _offered_tokens())):
            abort(401, "This dashboard needs its token: add ?token=... to the address.")
        # Browsers say where a request comes from, and a page cannot forge that.
        foreign = request.origin not in (None, request.host_url.rstrip("/"))
        if request.method not in ("GET", "HEAD") and (
            foreign or request.headers.get("Sec-Fetch-Site", "same-origin") != "same-origin"
        ):
            abort(403, "Another site's page cannot command a robot.")
        return None

    @app.after_request
    def harden(answer: Response) -> Response:
        answer.headers.setdefault("Content-Security-Policy", POLICY)
        answer.headers["X-Content-Type-Options"] = "nosniff"
        answer.headers["Referrer-Policy"] = "same-origin"
        answer.headers["Cache-Control"] = "no-cache"
        return answer

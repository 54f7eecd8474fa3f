"""Signing in and out."""

from typing import NoReturn

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from gridmend.access.users import FAILURE_WINDOW_S, SignInRefused
from gridmend.console import bodies, models
from gridmend.console.access_control import SESSION_PATH, address_of
from gridmend.console.context import AppContext
from gridmend.console.sessions import SESSION_S, Session, Sessions
from opcua_config.security import Denial

router = APIRouter(tags=["session"])

_WRONG = f"The name or the password is wrong, or too many attempts have failed in the last {FAILURE_WINDOW_S} s."


@router.get(SESSION_PATH)
async def read_session(request: Request, context: AppContext) -> models.SessionInfo:
    """Who is signed in, and what they may do."""
    return _info(context.sessions, request.state.session)


@router.post(SESSION_PATH)
async def sign_in(body: bodies.SignIn, request: Request, response: Response, context: AppContext) -> models.SessionInfo:
    """Sets the session's cookie. Every failure is 401, whatever its cause."""
    try:
        cookie, session = await context.sessions.sign_in(body.name, body.password, address_of(request))
    except SignInRefused as refusal:
        _refuse(context.sessions, request, refusal, context.sessions.hint or _WRONG)
    if request.state.session is not None:
        context.sessions.sign_out(request.state.session)
    _set_cookie(context.sessions, request, response, cookie, SESSION_S)
    return _info(context.sessions, session)


@router.delete(SESSION_PATH)
async def sign_out(request: Request, response: Response, context: AppContext) -> models.SessionInfo:
    """Ends the session and its streams. It is the one change that a viewer may make."""
    context.sessions.sign_out(request.state.session)
    _set_cookie(context.sessions, request, response, "", 0)
    return _info(context.sessions, None)


@router.get("/sign-in", status_code=303, response_class=RedirectResponse, responses={401: {"model": models.Problem}})
async def sign_in_by_link(request: Request, context: AppContext, token: str = "") -> Response:
    """The link that `gridmend demo --console` prints. It signs in an operator, and leads to the page."""
    try:
        cookie, _ = context.sessions.sign_in_by_link(token, address_of(request))
    except SignInRefused as refusal:
        _refuse(context.sessions, request, refusal, "This link is not valid. Each run of the demo prints a new one.")
    response = RedirectResponse("/", 303)
    _set_cookie(context.sessions, request, response, cookie, SESSION_S)
    return response


def _info(sessions: Sessions, session: Session | None) -> models.SessionInfo:
    return models.SessionInfo(
        name=session.user.name if session else None,
        role=session.user.role if session else None,
        may_read=session is not None or not sessions.has_users,
        can_sign_in=sessions.has_users,
        hint=sessions.hint,
    )


def _set_cookie(sessions: Sessions, request: Request, response: Response, value: str, max_age_s: int) -> None:
    is_tls = request.scope["scheme"] == "https"
    response.set_cookie(sessions.cookie_name, value, max_age_s, secure=is_tls, httponly=True, samesite="strict")


def _refuse(sessions: Sessions, request: Request, refusal: SignInRefused, sentence: str) -> NoReturn:
    sessions.report_denial(Denial("anonymous", address_of(request), "sign-in to the console", str(refusal)))
    raise HTTPException(401, sentence) from refusal

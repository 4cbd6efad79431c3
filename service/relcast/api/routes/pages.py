"""Pages for people, and the badge."""

from typing import Annotated

from fastapi import Query, Response

from relcast.api.context import Reader
from relcast.api.pages import connections, files, plans, projects, releases, rules, sign_in, targets
from relcast.api.parameters import Key, Name
from relcast.api.responses import SVG, documented_as, svg
from relcast.api.routes import verdicts
from relcast.api.routing import router
from relcast.schemas.forecast import ReleaseQuery
from relcast.web.badge import render_badge

routes = router(None)


@routes.get(f"{verdicts.RELEASE}/badge.svg", tags=verdicts.routes.tags, **documented_as(SVG))
def read_badge(key: Key, name: Name, query: Annotated[ReleaseQuery, Query()], context: Reader) -> Response:
    """The verdict and its probability as a small picture, for a wiki or a dashboard."""
    return svg(render_badge(name, verdicts.read_readiness(key, name, query, context)))


for module in (sign_in, projects, files, rules, releases, targets, plans, connections):
    routes.include_router(module.routes)

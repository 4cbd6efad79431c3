"""A model's name as people read it."""

from collections.abc import Sequence

from relcast.domain.clocks import TIME
from relcast.domain.models.registry import MODELS
from relcast.text.formatting import format_list


def format_model_title(model: str, clock: str, covariates: Sequence[str] = ()) -> str:
    """Join the model's title, the clock's name and the covariates.

    >>> format_model_title("goel_okumoto", "observed_effort")
    'Goel-Okumoto on observed effort'
    >>> format_model_title("logit", "time", ["tests", "churn"])
    'Logit with tests and churn'
    """
    on_clock = "" if clock == TIME else f" on {clock.replace('_', ' ')}"
    return MODELS[model].title + on_clock + (f" with {format_list(covariates)}" if covariates else "")

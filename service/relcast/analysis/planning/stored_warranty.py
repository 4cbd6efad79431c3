"""The warranty question, put to a stored release or to the data of a stored fit."""

from collections.abc import Sequence

from relcast.analysis.forecaster import Forecaster
from relcast.analysis.planning.forecast_warranty import forecast_warranty
from relcast.analysis.planning.warranty import asks_one_curve, check_warranty_of
from relcast.errors import ConflictError, InputError
from relcast.schemas.analysis import AnalysisRequest
from relcast.schemas.base import Severity
from relcast.schemas.context import ForecastInput
from relcast.schemas.warranty import StoredWarrantyRequest, Warranty, WarrantyRequest


def answer_release_warranty(
    release: ForecastInput, question: WarrantyRequest, level: float, severities: Sequence[Severity] | None = None
) -> Warranty:
    if question.detection_rate is not None:
        raise InputError(
            "detection_rate is a parameter of one curve; leave it out and scale usage instead, or ask a stored fit.",
            "detection_rate",
        )
    forecaster = Forecaster(release.observation, release.context, severities)
    check_warranty_of(forecaster, question, on_one_curve=False)
    if (warranty := forecast_warranty(forecaster, question, level)) is None:
        raise ConflictError(
            "The data covers no time yet, so there is nothing to forecast from; send failure data first."
        )
    return warranty


def asks_stored_curve(request: AnalysisRequest, question: StoredWarrantyRequest) -> bool:
    return bool(question.model or question.clock) or asks_one_curve(request, question)

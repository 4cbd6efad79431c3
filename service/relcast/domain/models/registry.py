"""Every model that a request may name, of whatever kind."""

from relcast.domain.curves import CURVES
from relcast.domain.curves.change_point import CHANGE_POINT
from relcast.domain.curves.definition import ModelDefinition
from relcast.domain.curves.period_hazards import PERIOD_HAZARDS
from relcast.domain.models.gap_laws import GAP_LAWS

MODELS: dict[str, ModelDefinition] = {
    model.name: model for model in (*CURVES.values(), CHANGE_POINT, *PERIOD_HAZARDS, *GAP_LAWS)
}

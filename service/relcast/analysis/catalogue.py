"""Lists the models and clocks on offer, for `GET /v1/models`."""

from relcast.domain.clocks import AUTO_EFFORT, CLOCK_CURVES, OBSERVED_EFFORT, TIME
from relcast.domain.curves import CURVES, GENERAL_CURVES
from relcast.domain.curves.definition import BELOW_ONE, POSITIVE, ModelDefinition
from relcast.domain.curves.three_tier import THREE_TIER
from relcast.domain.models.registry import MODELS
from relcast.schemas.catalogue import Catalogue, CatalogueEntry, CurveEntry, ModelAbilities, ParameterEntry

_PLAIN_CLOCKS = (
    (TIME, "Time", "W = t", "Testing goes on at a steady pace."),
    (OBSERVED_EFFORT, "Observed effort", "W = recorded cumulative effort", "Looking ahead needs planned effort."),
    (AUTO_EFFORT, "Best effort curve", "W = the effort curve with the best AICc", "Needs recorded effort."),
)
# Its search runs on other parameters than those that a user sees.
_THREE_TIER_PARAMETERS = (
    ("a1, a2, ...", "Each layer's faults, a (1 - r_i)", POSITIVE),
    ("b1, b2, ...", "Each layer's detection rate", POSITIVE),
    ("a", "Faults in all; reported once it or one r is fixed", POSITIVE),
    ("r1, r2, ...", "Each layer's error generation factor; reported once a or one of them is fixed", BELOW_ONE),
)


def build_catalogue() -> Catalogue:
    plain = [
        CatalogueEntry(name=name, title=title, formula=formula, assumptions=assumptions, source=None, parameters=[])
        for name, title, formula, assumptions in _PLAIN_CLOCKS
    ]
    return Catalogue(
        curves=[_build_model_entry(curve) for curve in CURVES.values()],
        clocks=[*plain, *map(_build_entry, CLOCK_CURVES.values())],
        other_models=[_build_model_entry(model) for name, model in MODELS.items() if name not in CURVES],
    )


def _build_model_entry(model: ModelDefinition) -> CurveEntry:
    return CurveEntry(
        **dict(_build_entry(model)),
        finite_total=model.has_total,
        abilities=ModelAbilities(**vars(model.abilities)),
        default=model in GENERAL_CURVES,
    )


def _build_entry(curve: ModelDefinition) -> CatalogueEntry:
    own = [(each.name, each.meaning, each.allowed) for each in curve.public_parameters]
    return CatalogueEntry(
        name=curve.name,
        title=curve.title,
        formula=curve.formula,
        assumptions=curve.assumptions,
        source=curve.source,
        parameters=[
            ParameterEntry(name=name, meaning=meaning, allowed=allowed.words)
            for name, meaning, allowed in (_THREE_TIER_PARAMETERS if curve is THREE_TIER else own)
        ],
    )

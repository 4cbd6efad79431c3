"""The forecast of a release's defects that sees the release cycle, and the forecast of a whole project.

`forecast` is the entry point, and `basis` lists the facts behind an answer. `history` holds the input, and `evidence`
bins it. `life_cycle` estimates what a typical release of this project draws at each age, `intensity` adjusts that to
the release in hand and gives it a spread, and `futures` turns both into weighted futures, from which every question is
answered. `dating` infers a missing release day, and `whole_project` forecasts all of a project's defects.

Throughout, time is in days from the moment of the forecast, so the past is negative. A *lead* is a time ahead, and an
*age* is a time from a release's own release day.
"""

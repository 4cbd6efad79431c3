"""Queries on defects."""

from sqlalchemy import Select, select

from relcast.store.tables import DefectRow, ProjectRow


def select_defects(project: ProjectRow) -> Select[DefectRow]:
    return select(DefectRow).where(DefectRow.project_id == project.id, ~DefectRow.deleted)

"""Bugzilla."""

from relcast.trackers.interface import ExportReader


class Bugzilla(ExportReader):
    non_defect_severities = ("enhancement",)

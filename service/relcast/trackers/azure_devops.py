"""Azure DevOps Boards."""

from relcast.trackers.interface import ExportReader, Record


class AzureDevOps(ExportReader):
    def has_next_page(self, document: Record) -> bool | None:
        return not is_last if isinstance(is_last := document.get("isLastBatch"), bool) else None

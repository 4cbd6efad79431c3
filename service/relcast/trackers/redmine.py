"""Redmine."""

from relcast.trackers.interface import ExportReader, Record, VersionRecord, get_object, get_text, make_key


class Redmine(ExportReader):
    def read_export_record(self, record: Record) -> Record:
        """Redmine leaves out a field that is empty, which would otherwise keep its stored value."""
        if "created_on" not in record or not get_object(record, "tracker"):
            return {}
        fields: Record = {name: "" for name in ("fixed_version", "category") if name not in record}
        if isinstance(relations := record.get("relations"), list):
            # Both issues list the relation, and `issue_id` is the duplicate.
            is_duplicate = any(
                isinstance(each, dict)
                and (each.get("relation_type"), each.get("issue_id")) == ("duplicates", record.get("id"))
                for each in relations
            )
            fields["resolution"] = "duplicate" if is_duplicate else ""
        return fields

    def read_listed_version(self, record: Record) -> VersionRecord | None:
        """Redmine keeps no date of closing. A closed version shipped when it was due, or by its last change."""
        if not {"name", "status", "sharing"} <= record.keys():
            return None
        is_closed, date = record["status"] == "closed", get_text(record, "due_date")
        if is_closed and date:
            date = min(date, get_text(record, "updated_on") or date)
        return VersionRecord(get_text(record, "name"), date, is_closed, key=make_key("version", record.get("id")))

    def read_version_keys(self, record: Record) -> dict[str, str]:
        version = get_object(record, "fixed_version")
        return {make_key("version", version.get("id")): get_text(version, "name")} if version else {}

    def unwrap_version_page(self, document: Record) -> list[Record]:
        versions = document.get("versions")
        return versions if isinstance(versions, list) and "total_count" in document else []

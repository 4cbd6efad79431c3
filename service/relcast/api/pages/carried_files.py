"""A file and the options for reading it, on their way from one form to the next.

A browser cannot fill in a file field, and the service keeps nothing that it was not asked to. So the page carries the
file, compressed, in a hidden field.
"""

import base64
import json
import zlib
from dataclasses import dataclass
from typing import Any

from relcast.analysis.file_previews import preview_file
from relcast.api.pages.visits import Visit
from relcast.errors import InputError
from relcast.limits import limits
from relcast.schemas.previews import FilePreview
from relcast.schemas.reading import FileOptions, ReadOptions
from relcast.web.wording import COLUMN_PREFIX

# The other fields of a form that carries a file fit in this.
_ROOM_FOR_FIELDS = 50_000
_LONGEST_NAME = 200


@dataclass(frozen=True)
class ChosenFile:
    name: str
    content: bytes

    def pack(self) -> str:
        """Empty if it would not fit in a request. The page then asks for the file again."""
        packed = base64.b64encode(zlib.compress(self.content, 1)).decode()
        return packed if len(packed) + _ROOM_FOR_FIELDS <= limits().max_request_bytes else ""


def take_file(visit: Visit) -> ChosenFile:
    """Give the file that was just picked, or else the one that the page carried."""
    packed = visit.fields.pop("packed_file", "")
    if visit.file:
        return ChosenFile(visit.file[0][:_LONGEST_NAME], visit.file[1])
    if not packed:
        raise InputError("Choose a file first.", "file")
    unpacker = zlib.decompressobj()
    try:
        content = unpacker.decompress(base64.b64decode(packed), limits().max_request_bytes)
    except (ValueError, zlib.error):
        content = b""
    if not unpacker.eof:
        raise InputError("The page's copy of the file is damaged; choose the file again.", "file")
    return ChosenFile(visit.get("file_name")[:_LONGEST_NAME], content)


def read_file_options(visit: Visit) -> dict[str, str]:
    """Give them as the API's form has them. A reading that was chosen first goes into the fields, so that it stays."""
    visit.fields |= _parse_choice(visit.fields.pop("choice", ""))
    columns = {
        name.removeprefix(COLUMN_PREFIX): value
        for name, value in visit.fields.items()
        if name.startswith(COLUMN_PREFIX) and value
    }
    return {name: visit.get(name) for name in FileOptions.model_fields} | {"columns": json.dumps(columns)}


def _parse_choice(text: str) -> dict[str, str]:
    try:
        choice: dict[str, Any] = dict(json.loads(text or "{}"))
        columns = {COLUMN_PREFIX + role: column for role, column in dict(choice.pop("columns", {})).items()}
    except (ValueError, TypeError, RecursionError):
        raise InputError("That is not one of the readings offered; choose again.", "choice") from None
    return {name: str(value) for name, value in (choice | columns).items()}


def look_into(visit: Visit, file: ChosenFile, options: ReadOptions) -> FilePreview:
    """A file that was refused for taking too long would take too long here too, and then has no preview."""
    try:
        return visit.context.service.pool.run_on_file(preview_file, file.content, options)
    except InputError:
        return FilePreview()

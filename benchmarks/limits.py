"""How soon a file that is past a limit is refused."""

import io
import zipfile

from benchmarks.harness import MEGABYTE, new_database, print_table, running, timed


def _workbook(rows: int) -> bytes:
    """Only the sheet, since the refusal comes before anything else is opened."""
    body = "".join(f'<row r="{row}"><c r="A{row}"><v>1</v></c></row>' for row in range(1, rows + 1))
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", f"<worksheet><sheetData>{body}</sheetData></worksheet>")
    return saved.getvalue()


def refuse_large_tables() -> None:
    """uploads with too many rows or columns, from the first byte sent to the refusal"""
    files = {
        "CSV, 6 million rows": b"T,FC\n" + b"1,2\n" * 6_000_000,
        "CSV, 12 million columns": b"1," * 12_000_000,
        "Spaces, 6 million rows": b"1 2\n" * 6_000_000,
        "xlsx, 1 million rows": _workbook(1_000_000),
        "JSON, 600,000 records": b"[" + b'{"a":1},' * 600_000 + b"{}]",
        "JSON Lines, 600,000 records": b'{"a":1}\n' * 600_000,
        "HTML, 2 million rows": b"<table>" + b"<tr><td>1" * 2_000_000 + b"</table>",
        "XML, 1.5 million issues": b"<rss><channel>" + b"<item></item>" * 1_500_000 + b"</channel></rss>",
    }
    rows = []
    with new_database() as url, running(url) as service:

        def send(content: bytes) -> None:
            try:
                service.upload("/v1/analyses/upload", content)
            except RuntimeError as refusal:
                if "has more than" not in str(refusal):
                    raise
            else:
                raise RuntimeError("The file was not refused")

        for name, content in files.items():
            seconds, _ = timed(lambda content=content: send(content), 3)
            rows.append([name, f"{len(content) / MEGABYTE:.0f}", f"{seconds:.1f}"])
    print_table(["File", "MB", "Seconds"], rows)

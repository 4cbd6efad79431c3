"""Small files in the shapes that users hold."""

import io

import openpyxl

from relcast.ingest.uploads import read_series
from relcast.schemas.reading import ReadOptions

WEEKLY = "Week,Failures,Cumulative failures,Test hours\n1,9,9,37.5\n2,6,15,40\n3,7,22,12.25\n4,2,24,40\n"
JIRA = (
    "Summary,Issue key,Issue id,Issue Type,Priority,Resolution,Created,Updated,"
    "Affects Version/s,Affects Version/s,Component/s\n"
    '"Crash, then\n""more""",APP-1,101,Bug,Blocker,Fixed,03/Mar/25 9:15 AM,04/Mar/25 12:14 AM,1.10,1.9,web\n'
    "text,APP-2,102,Bug,Minor,Won't Fix,11/Mar/25 1:00 PM,12/Mar/25 1:00 PM,1.9,,database\n"
    "text,APP-3,103,Bug,Major,DUPLICATE,12/Mar/25 1:00 PM,12/Mar/25 1:00 PM,1.9,,web\n"
    "text,APP-4,104,Story,Major,Done,13/Mar/25 1:00 PM,13/Mar/25 1:00 PM,1.9,,web\n"
    "text,APP-5,105,Defect,Major,,25/Mar/25 1:00 PM,25/Mar/25 1:00 PM,1.10,,web\n"
)


def read(content, **options):
    return read_series(content.encode() if isinstance(content, str) else content, ReadOptions.model_validate(options))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()

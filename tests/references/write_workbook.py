"""Writes a workbook with openpyxl, odfpy or xlwt, as the end of its path says.

Reads {"path", "sheets": {name: rows}}. A cell is a text, a number, null, {"date": "2026-01-15"},
or {"merged": text}, which also covers the cell below it.
"""

import json
import sys
from datetime import date
from typing import Any

import openpyxl
import xlwt
from odf import opendocument, table, text

Sheets = dict[str, list[list[Any]]]


def plain(cell: Any) -> Any:
    if isinstance(cell, dict):
        return date.fromisoformat(cell["date"]) if "date" in cell else cell["merged"]
    return cell


def height(cell: Any) -> int:
    return 2 if isinstance(cell, dict) and "merged" in cell else 1


def write_xlsx(path: str, sheets: Sheets) -> None:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        cells = [(r, c, cell) for r, row in enumerate(rows, 1) for c, cell in enumerate(row, 1)]
        for r, c, cell in cells:
            if cell is not None:
                sheet.cell(r, c, plain(cell))
            if height(cell) > 1:
                sheet.merge_cells(start_row=r, end_row=r + 1, start_column=c, end_column=c)
    book.save(path)


def write_xls(path: str, sheets: Sheets) -> None:
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        cells = [(r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row)]
        for r, c, cell in cells:
            form = "DD.MM.YYYY" if isinstance(plain(cell), date) else "General"
            if cell is not None:
                style = xlwt.easyxf(num_format_str=form)
                sheet.write_merge(r, r + height(cell) - 1, c, c, plain(cell), style)
    book.save(path)


def ods_cell(cell: Any) -> Any:
    value = plain(cell)
    if value is None:
        return table.TableCell()
    if isinstance(value, date):
        made = table.TableCell(valuetype="date", datevalue=value.isoformat())
    elif isinstance(value, str):
        made = table.TableCell(valuetype="string", numberrowsspanned=height(cell))
    else:
        made = table.TableCell(valuetype="float", value=value)
    made.addElement(text.P(text=str(value)))
    return made


def write_ods(path: str, sheets: Sheets) -> None:
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for cell in row or [None]:
                line.addElement(ods_cell(cell))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(path)


asked = json.load(sys.stdin)
writers = {"xlsx": write_xlsx, "xls": write_xls, "ods": write_ods}
writers[asked["path"].rsplit(".", 1)[1]](asked["path"], asked["sheets"])
print("null")

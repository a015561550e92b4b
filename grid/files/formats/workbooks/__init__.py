"""Workbooks in any of the three formats, told apart by their content and not by their names."""

import io
import zipfile
import zlib
from xml.etree import ElementTree

from python_calamine import CalamineError

from grid.core import limits
from grid.core.errors import InputError
from grid.files.cells.values import Sheet
from grid.files.formats.decode import too_large
from grid.files.formats.workbooks.ods import ods_sheets
from grid.files.formats.workbooks.xlsx import xlsx_sheets

_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    LookupError,
    ValueError,
    EOFError,
    RuntimeError,
    OSError,
)


def read_workbook(data: bytes, place: str) -> list[Sheet]:
    """The visible worksheets."""
    if not data.startswith(b"PK"):
        from grid.files.formats.workbooks.xls import xls_sheets

        return xls_sheets(data, place)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
                raise too_large(f"{limits.MAX_UNPACKED_BYTES // 2**20} MB once unpacked")
            # Calamine unpacks by itself, so the sizes that the archive states must be true.
            if archive.testzip():
                raise zipfile.BadZipFile
            read = ods_sheets if "content.xml" in archive.namelist() else xlsx_sheets
            return list(read(archive, data, place))
    except _DAMAGE:
        raise InputError(
            "the file is damaged, has a password, or is not an xlsx workbook or an ods one. "
            "Save it again as xlsx, with no password."
        ) from None

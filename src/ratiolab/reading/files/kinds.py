"""Kinds of file that can be told by their first bytes, those that are not read among them."""

import io
import re
import zipfile

from ratiolab.reading.files.opening import File

WORKBOOK, PARQUET, SHAPEFILE, DBASE = "xlsx", "Parquet", "a shapefile", "a dBase table"
ZIPPED, OSM = "a zipped shapefile", "an OpenStreetMap extract"

_READ = {
    rb"PAR1": PARQUET,
    rb"\0\0\x27\x0a": SHAPEFILE,
    rb"SQLite format 3\0.{52}GP": "a GeoPackage",
    rb"fgb\x03fgb": "FlatGeobuf",
    rb"\0\0\0.\n\tOSMHeader|(<\?xml[^>]*>)?\s*<osm\b": OSM,
}
_BINARY = {
    rb"SQLite format 3\0": "an SQLite database",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"II\*\0|MM\0\*": "a TIFF raster",
    rb"\x89HDF": "HDF5, such as an OMX matrix",
    rb"\x93NUMPY": "a NumPy array (pass numpy.load of it in Python)",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"MATLAB \d": "a MATLAB file",
    rb"ARROW1": "an Arrow or Feather table",
    rb"RD[XA]\d\n|X\n\0\0\0": "R data",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "an archive (unpack it)",
    rb".{257}ustar[\0 ]": "a tar archive (unpack it)",
}
_TEXT = {
    r"(?i)\A(strict\s+)?(di)?graph\b[^\n\[,;]*\{": "a Graphviz drawing",
    r"\A33D32945": "a SteinLib instance",
    r"\A<NUMBER OF ZONES>(?s:.*)^\s*Origin\s+\d": "a TNTP table of trips, which holds flows",
    r"(?i)\A(?:\s*<[?!][^>]*>)*\s*<(?!graphml\b|network\b[^>]*sndlib)"
    r"[a-z][\w:.-]*(\s+[\w:]+\s*=|>\s*<)": "XML",
    r"\A\[\s*[\[{]": "JSON that is not GeoJSON",
    r"^VEHICLE\s*\n\s*NUMBER\s+CAPACITY": "a Solomon instance, with time windows",
    r"^ROWS\s*\n\s+N\s|(?i:^subject to\s*$)": "a model in MPS or LP form",
    r"^\s*param\b[^\n]*:=": "AMPL data",
}


def binary_kind(file: File) -> str | None:
    """The kind of a file that is not text, or None for text. One that is not read is refused."""
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise file.error("this workbook is in the old .xls format, or encrypted; save it as .xlsx")
    if file.data.startswith(b"PK\3\4"):
        return _zipped(file)
    for signature, kind in (_READ | _BINARY).items():
        if re.match(signature, file.data, re.S):
            if signature in _BINARY:
                raise file.unread(kind)
            return kind
    return DBASE if file.suffix == ".dbf" else None


def _zipped(file: File) -> str:
    with file.parsing("a zip archive or an xlsx workbook"):
        members = zipfile.ZipFile(io.BytesIO(file.data)).infolist()
    file.check_expansion(len(file.data), sum(member.file_size for member in members))
    names = [member.filename.lower() for member in members]
    if any(name.endswith(".shp") for name in names):
        return ZIPPED
    if "xl/workbook.bin" in names or "content.xml" in names:
        raise file.unread("an xlsb or OpenDocument file (save it as .xlsx)")
    if any(name.startswith("xl/") for name in names):
        return WORKBOOK
    raise file.unread("a zip archive (unpack it)")


def check_text(file: File, start: str) -> None:
    """Refuse text that starts as a kind which is not read."""
    for signature, kind in _TEXT.items():
        if re.search(signature, start, re.M):
            root = re.search(r"<([A-Za-z][\w:.-]*)", start) if kind == "XML" else None
            raise file.unread(f"XML with the root <{root[1]}>" if root else kind)

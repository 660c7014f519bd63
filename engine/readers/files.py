"""Folders, archives and uploads to named contents in memory.

A name from an archive is only ever a label, never a path, so nothing can leave its archive.
"""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath

from engine.problems import InputError
from engine.readers import limits

TEXT = (".csv", ".tsv", ".txt")
WORKBOOK = (".xlsx", ".xlsm", ".xls", ".ods")
JSON = (".json", ".geojson")
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
OSM = (".osm", ".pbf")
GEODATABASE_PARTS = (".gdbtable", ".gdbtablx")
ENDINGS = (
    *(*TEXT, *WORKBOOK, *JSON, *OSM, ".gpkg", ".shp", *SHAPEFILE_PARTS, ".fgb", ".kml", ".kmz"),
    *(*GEODATABASE_PARTS, ".xml", ".zip", ".gz"),
)
_SHAPEFILE = (".shp", *SHAPEFILE_PARTS)
_INDEXES = (".sbn", ".sbx", ".qix", ".qmd", ".shp.xml")  # beside a shapefile; they hold no data
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def ending(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def stem(name: str) -> str:
    return PurePosixPath(name).stem


def files_at(path: Path) -> dict[str, bytes]:
    """A file, a shapefile with its companions, or the files directly in a folder.

    What is in no format of ours comes with no content, so that it can be named as not used.
    """
    try:
        if path.is_dir():
            paths = _in_folder(path)
        elif ending(path.name) == ".shp":
            siblings = (p for p in path.parent.iterdir() if p.stem == path.stem)
            paths = {p.name: p for p in (path, *siblings) if ending(p.name) in _SHAPEFILE}
        else:
            paths = {path.name: path}
        wanted = {name: p for name, p in paths.items() if p == path or _is_data(name)}
        _check_count(path.name, wanted)
        sizes = {name: file.stat().st_size for name, file in wanted.items()}
        for name, size in sizes.items():
            limits.within(size, limits.FILE_BYTES, f"{name} has {{}} bytes")
        limits.within(sum(sizes.values()), limits.UNPACKED_BYTES, f"{path.name} holds {{}} bytes")
        return {name: file.read_bytes() if name in wanted else b"" for name, file in paths.items()}
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def _in_folder(folder: Path) -> dict[str, Path]:
    found: dict[str, Path] = {}
    is_geodatabase = ending(folder.resolve().name) == ".gdb"
    for path in [folder.resolve()] if is_geodatabase else sorted(folder.iterdir()):
        if path.is_dir() and ending(path.name) == ".gdb":
            found |= {f"{path.name}/{part.name}": part for part in sorted(path.iterdir())}
        else:
            found[path.name if path.is_file() else f"{path.name}/"] = path
    return {name: path for name, path in found.items() if not _is_litter(name)}


def _check_count(name: str, members: Iterable[str]) -> None:
    count = sum(ending(member) not in GEODATABASE_PARTS for member in members)
    limits.within(count, limits.FILES, f"{name} holds {{}} data files")


def unpacked(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The files with each zip and gzip replaced by what it holds."""
    result: dict[str, bytes] = {}
    for name, content in files.items():
        limits.within(len(content), limits.FILE_BYTES, f"{name} has {{}} bytes")
        room = limits.UNPACKED_BYTES - sum(map(len, result.values()))
        try:
            if name.endswith("/"):
                members = {name: content}
            elif ending(name) == ".zip":
                members = _unzip(name, content, room)
            elif ending(name) == ".kmz":
                members = _unzip(name, content, room)
                members = {f"{name}/{key}": value for key, value in members.items()}
            elif ending(name) == ".gz":
                members = {name[:-3]: _gunzip(name, content, room)}
            else:
                members = {name: content}
        except InputError:
            raise
        except _DAMAGED as error:
            raise InputError(f"{name} is damaged or locked with a password.") from error
        result |= {f"{name}/{key}" if key in result else key: v for key, v in members.items()}
    return result


def open_archive(name: str, content: bytes, room: int = limits.UNPACKED_BYTES) -> zipfile.ZipFile:
    """Open a zip after checking its stated sizes; zipfile reads no more than is stated."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    _check_room(name, sum(member.file_size for member in archive.infolist()), room)
    for member in archive.infolist():
        limits.within(member.file_size, limits.FILE_BYTES, f"{name} unpacks to {{}} bytes")
    return archive


def _check_room(name: str, size: int, room: int) -> None:
    used = limits.UNPACKED_BYTES - room
    limits.within(used + size, limits.UNPACKED_BYTES, f"{name} unpacks to {{}} bytes")


def _unzip(name: str, content: bytes, room: int) -> dict[str, bytes]:
    with open_archive(name, content, room) as archive:
        members = {one.filename.replace("\\", "/"): one for one in archive.infolist()}
        members = {key: one for key, one in members.items() if not one.is_dir()}
        _check_count(name, filter(_is_data, members))
        return {
            key: archive.read(member) if _is_data(key) else b""
            for key, member in members.items()
            if not _is_litter(key)
        }


def _gunzip(name: str, content: bytes, room: int) -> bytes:
    # A gzip need not state its size truly, so measure it before holding any of it.
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
        size = 0
        while chunk := stream.read(1 << 24):
            size += len(chunk)
            _check_room(name, size, room)
            limits.within(size, limits.FILE_BYTES, f"{name} unpacks to {{}} bytes")
    return gzip.decompress(content)


def _is_data(name: str) -> bool:
    return ending(name) in ENDINGS and not name.endswith("/") and not _is_litter(name)


def _is_litter(name: str) -> bool:
    """The hidden, lock and index files that programs leave about, and a read-me."""
    path = PurePosixPath(name.lower())
    if path.parent.suffix == ".gdb":
        return path.suffix not in GEODATABASE_PARTS
    is_aside = path.name.startswith((".", "~$", "__", "readme", "licen", "thumbs.db"))
    return is_aside or path.name.endswith(_INDEXES)

"""Folders, archives and uploads to named contents in memory.

A name from an archive is only ever a label, never a path, so nothing can leave its archive.
"""

import gzip
import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from engine.problems import InputError
from engine.readers import limits

TEXT = (".csv", ".tsv", ".txt")
WORKBOOK = (".xlsx", ".xlsm", ".xls", ".ods")
JSON = (".json", ".geojson")
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
OSM = (".osm", ".pbf")
ENDINGS = (*TEXT, *WORKBOOK, *JSON, *OSM, ".gpkg", ".shp", *SHAPEFILE_PARTS, ".zip", ".gz")
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


def ending(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def stem(name: str) -> str:
    return PurePosixPath(name).stem


def files_at(path: Path) -> dict[str, bytes]:
    """A file, a shapefile with its companions, or the data files directly in a folder."""
    try:
        if path.is_dir():
            paths = [p for p in sorted(path.iterdir()) if p.is_file() and _is_data(p.name)]
        elif ending(path.name) == ".shp":
            siblings = (p for p in path.parent.iterdir() if p.stem == path.stem)
            paths = [path, *(p for p in siblings if ending(p.name) in SHAPEFILE_PARTS)]
        else:
            paths = [path]
        limits.within(len(paths), limits.FILES, f"{path.name} holds {{}} data files")
        for file in paths:
            limits.within(file.stat().st_size, limits.FILE_BYTES, f"{file.name} has {{}} bytes")
        total = sum(file.stat().st_size for file in paths)
        limits.within(total, limits.UNPACKED_BYTES, f"{path.name} holds {{}} bytes")
        return {file.name: file.read_bytes() for file in paths}
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error


def unpacked(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The files with each zip and gzip replaced by what it holds."""
    result: dict[str, bytes] = {}
    for name, content in files.items():
        limits.within(len(content), limits.FILE_BYTES, f"{name} has {{}} bytes")
        room = limits.UNPACKED_BYTES - sum(map(len, result.values()))
        try:
            if ending(name) == ".zip":
                members = _unzip(name, content, room)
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
    return archive


def _check_room(name: str, size: int, room: int) -> None:
    used = limits.UNPACKED_BYTES - room
    limits.within(used + size, limits.UNPACKED_BYTES, f"{name} unpacks to {{}} bytes")


def _unzip(name: str, content: bytes, room: int) -> dict[str, bytes]:
    with open_archive(name, content, room) as archive:
        members = [member for member in archive.infolist() if _is_data(member.filename)]
        limits.within(len(members), limits.FILES, f"{name} holds {{}} data files")
        return {member.filename.replace("\\", "/"): archive.read(member) for member in members}


def _gunzip(name: str, content: bytes, room: int) -> bytes:
    # A gzip need not state its size truly, so measure it before holding any of it.
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
        size = 0
        while chunk := stream.read(1 << 24):
            size += len(chunk)
            _check_room(name, size, room)
    return gzip.decompress(content)


def _is_data(name: str) -> bool:
    """Not the hidden and lock files that macOS and Office leave about, nor a read-me."""
    base = PurePosixPath(name.replace("\\", "/")).name.lower()
    return ending(base) in ENDINGS and not base.startswith((".", "~$", "readme", "licen"))

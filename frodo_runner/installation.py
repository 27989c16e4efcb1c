"""Finding a FRODO release, and copying one into the user's data folder."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import platformdirs

DOWNLOADS = "https://sourceforge.net/projects/frodo2/files/"

_MAIN_CLASS = "frodo2/algorithms/AgentFactory.class"
_OLDEST_VERSION = 2, 18
_CONSTRUCTOR = b"(Lfrodo2/solutionSpaces/ProblemInterface;Lorg/jdom2/Document;Ljava/util/Collection;Ljava/lang/Long;)V"
"""That of AgentFactory which the worker calls. It tells the age of a jar without a number in its name."""
_DEEPEST_JAR = 3
_LARGEST_RELEASE_BYTES = 2**30
_DAMAGED = (OSError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError)


class FrodoError(Exception):
    """FRODO or Java is missing or unusable. The message says what to do."""


@dataclass(frozen=True)
class Installation:
    jar: Path

    @property
    def home(self) -> Path:
        return self.jar.parent

    @property
    def version(self) -> str:
        numbered = re.search(r"\d+(\.\d+)+", self.jar.stem)
        return numbered[0] if numbered else "unknown"

    @property
    def classpath(self) -> list[Path]:
        return [self.jar, *sorted((self.home / "lib").rglob("*.jar"))]

    def read(self, name: str) -> bytes:
        """A file from the jar, such as a schema or a stock agent file."""
        try:
            with zipfile.ZipFile(self.jar) as jar:
                return jar.read(name)
        except (KeyError, *_DAMAGED):
            raise FrodoError(f"{self.jar}: cannot read {name} from it") from None


def data_folder() -> Path:
    return platformdirs.user_data_path("vrpp-xcsp", appauthor=False) / "frodo"


def find_installation() -> Installation:
    """The release in FRODO_HOME if that is set, and else the installed one."""
    if home := os.environ.get("FRODO_HOME"):
        if jar := _find_jar(Path(home)):
            return _recent(Installation(jar.absolute()), f"FRODO_HOME is {home}")
        raise FrodoError(
            f"FRODO_HOME is {home}, which holds no FRODO jar. Point it at an unpacked release, "
            "or unset it and run: vrpp frodo install ZIP_OR_DIR"
        )
    if jar := _find_jar(data_folder()):
        return _recent(Installation(jar), str(jar))
    raise FrodoError(f"FRODO is not installed. Download it from {DOWNLOADS} and run: vrpp frodo install ZIP_OR_DIR")


def _recent(installation: Installation, place: str) -> Installation:
    if installation.version == "unknown":
        is_recent, which = _CONSTRUCTOR in installation.read(_MAIN_CLASS), "this FRODO"
    else:
        is_recent = tuple(map(int, installation.version.split("."))) >= _OLDEST_VERSION
        which = f"FRODO {installation.version}"
    if not is_recent:
        raise FrodoError(
            f"{place}: {which} is too old. The bridge hands FRODO a parsed problem, which it takes from 2.18 on; "
            f"get a later release from {DOWNLOADS}"
        )
    return installation


def _find_jar(folder: Path) -> Path | None:
    """The newest jar at the least depth. Names change between releases, so the content decides."""
    if _is_frodo(folder):
        return folder
    for depth in range(_DEEPEST_JAR):
        jars = [jar for jar in folder.glob("*/" * depth + "[fF][rR][oO][dD][oO]*.jar") if _is_frodo(jar)]
        if jars:
            return max(jars, key=lambda jar: [int(part) for part in re.findall(r"\d+", jar.name)])
    return None


def _is_frodo(jar: Path) -> bool:
    try:
        with zipfile.ZipFile(jar) as archive:
            return _MAIN_CLASS in archive.namelist()
    except _DAMAGED:
        return False


def install(release: Path) -> Installation:
    """Copy a release, as a zip, a folder or its jar, into the data folder. A failure leaves the earlier one."""
    target = data_folder()
    if target.resolve() in release.resolve().parents and not _is_frodo(release):
        raise FrodoError(f"{release}: lies in {target}, which installing replaces; move it elsewhere first")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
            unpacked, staged, earlier = (Path(scratch, name) for name in ("unpacked", "staged", "earlier"))
            jar = _find_jar(release if release.is_dir() or _is_frodo(release) else _unzip(release, unpacked))
            if jar is None:
                raise FrodoError(f"{release}: holds no frodo2 jar; give a release from {DOWNLOADS}")
            found = _recent(Installation(jar), str(release))
            if not any("jdom" in each.name.lower() for each in found.classpath):
                raise FrodoError(f"{release}: the lib folder beside {jar.name} holds no JDOM jar")
            staged.mkdir()
            name = jar.name if re.fullmatch(r"(?i:frodo).*\.jar", jar.name) else f"frodo-{jar.stem}.jar"
            shutil.copyfile(jar, staged / name)
            for part in ("lib", "agents"):
                for file in (jar.parent / part).rglob("*"):
                    if file.is_file():
                        copy = staged / file.relative_to(jar.parent)
                        copy.parent.mkdir(parents=True, exist_ok=True)
                        shutil.copyfile(file, copy)
            if target.exists():
                target.rename(earlier)
            staged.rename(target)
    except _DAMAGED as error:
        raise FrodoError(f"{release}: cannot be installed: {error}") from None
    return Installation(target / name)


def _unzip(release: Path, folder: Path) -> Path:
    with zipfile.ZipFile(release) as archive:
        for name in archive.namelist():
            # Windows' rules are the stricter: either slash separates, and a drive makes a path absolute.
            if PureWindowsPath(name).anchor or ".." in PureWindowsPath(name).parts:
                raise FrodoError(f"{release}: its entry {name!r} would land outside the folder")
        if sum(entry.file_size for entry in archive.infolist()) > _LARGEST_RELEASE_BYTES:
            raise FrodoError(f"{release}: unpacks to more than the limit of 1 GB")
        archive.extractall(folder)
    return folder

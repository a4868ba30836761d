"""Copies a repaired wheel, adding the licences of all that it bundles.

    add_licences.py WHEEL CONDA_ENVIRONMENT SOURCES OUTPUT_FOLDER

Each library in the wheel is traced to the conda package that it came from. SOURCES holds those that scripts/wheel
builds itself. It fails if a library has no package, or a package no licence text.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from importlib.metadata import distribution
from pathlib import Path

# These are compiled or linked into our own files, and so appear in no file's name.
COMPILED_IN = [
    "cli11",
    "eigen",
    "fast_float",
    "fmt",
    "howardhinnant_date",
    "libboost-headers",
    "libstdcxx",
    "nlohmann_json",
    "tomlplusplus",
]
# The description of a source package does not name its licence.
SOURCE_LICENCES = {"highway": "Apache-2.0", "muparser": "BSD-2-Clause"}


@dataclass(frozen=True)
class Package:
    name: str
    version: str
    licence: str
    home: str
    texts: tuple[Path, ...]
    libraries: frozenset[str] = frozenset()


def library_name(path: str) -> str:
    """`libhdf5` for `lib/libhdf5.so.310`, and for the copy `libhdf5-1a2b3c4d.so.310` that auditwheel makes."""
    return re.sub(r"(-[0-9a-f]{8})?\.so.*", "", Path(path).name)


def conda_package(record_file: Path) -> Package:
    record = json.loads(record_file.read_text())
    info = Path(record["extracted_package_dir"]) / "info"
    about = json.loads((info / "about.json").read_text())
    texts = [path for path in (info / "licenses").rglob("*") if path.is_file()]
    texts += [info.parent / name for name in record["files"] if name.startswith("share/licenses/")]
    libraries = frozenset(library_name(name) for name in record["files"] if re.fullmatch(r"lib/[^/]+\.so\..*", name))
    return Package(
        record["name"], record["version"], about.get("license", ""), about.get("home", ""), tuple(texts), libraries
    )


def source_package(description: Path) -> Package:
    """From a Debian `.dsc` file, beside which the source is unpacked."""
    fields = dict(re.findall(r"^(Source|Version|Homepage): (.*)", description.read_text(), re.MULTILINE))
    name = fields["Source"]
    texts = tuple((description.parent / name).glob("LICENSE*"))
    return Package(name, fields["Version"], SOURCE_LICENCES[name], fields["Homepage"], texts)


def nanobind_packages() -> list[Package]:
    """nanobind, and the hash table within it, whose licence is the comment that opens its header."""
    installed = distribution("nanobind")
    files = {file.name: Path(str(file.locate())) for file in installed.files or []}
    site = "https://github.com/"
    return [
        Package("nanobind", installed.version, "BSD-3-Clause", site + "wjakob/nanobind", (files["LICENSE"],)),
        Package("robin-map", "(in nanobind)", "MIT", site + "Tessil/robin-map", (files["robin_map.h"],)),
    ]


def packages_in(unpacked: Path, environment: Path, sources: Path) -> list[Package]:
    installed = {package.name: package for package in map(conda_package, environment.glob("conda-meta/*.json"))}
    names = set(COMPILED_IN)
    for library in (unpacked / "stochata.libs").iterdir():
        owners = {name for name, package in installed.items() if library_name(library.name) in package.libraries}
        if not owners:
            sys.exit(f"the wheel bundles {library.name}, which belongs to no package of {environment}")
        names |= owners
    # GCC's package holds only its exception to the GPL, so its text is taken from the linker's.
    gpl = tuple(text for text in installed["binutils_impl_linux-64"].texts if text.name == "COPYING3")
    installed["libstdcxx"] = replace(installed["libstdcxx"], texts=installed["libstdcxx"].texts + gpl)
    built = map(source_package, sorted(sources.glob("*.dsc")))
    return [*(installed[name] for name in sorted(names)), *built, *nanobind_packages()]


def write_licences(packages: list[Package], folder: Path) -> None:
    lines = [
        "This wheel includes the following. Each folder here holds the licence of one, and its site has its source.",
        "",
    ]
    for package in packages:
        if not package.texts:
            sys.exit(f"the package {package.name} has no licence text")
        (folder / package.name).mkdir(parents=True)
        for text in package.texts:
            copy = folder / package.name / text.name
            shutil.copyfile(text, copy.with_name(f"{text.parent.name}-{text.name}") if copy.exists() else copy)
        lines.append(f"{package.name} {package.version}: {package.licence}; {package.home}")
    (folder / "README.txt").write_text("\n".join(lines) + "\n")


def main(wheel: str, environment: str, sources: str, output: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run([sys.executable, "-m", "wheel", "unpack", wheel, "--dest", scratch], check=True)
        (unpacked,) = Path(scratch).iterdir()
        (metadata,) = unpacked.glob("*.dist-info")
        write_licences(packages_in(unpacked, Path(environment), Path(sources)), metadata / "licenses" / "bundled")
        subprocess.run([sys.executable, "-m", "wheel", "pack", unpacked, "--dest-dir", output], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

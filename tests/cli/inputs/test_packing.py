"""Compression, archives and encodings; and formats that are not read."""

import bz2
import gzip
import io
import lzma
import pickle
import subprocess
import tarfile
import zipfile

import h5py
import networkx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

FIRST, SECOND = (b"".join(b"%d %d\n" % (i, i + 1) for i in part) for part in (range(50), range(50, 100)))


def filtered(command, content):
    return subprocess.run(command, input=content, capture_output=True, check=True).stdout


STREAMS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda content: filtered(["zstd"], content),
    "pzstd": lambda content: filtered(["pzstd", "-c"], content),
}


@pytest.mark.parametrize("name", STREAMS)
def test_a_file_of_several_streams_is_read_whole_or_refused(inputs, name):
    first, second = STREAMS[name](FIRST), STREAMS[name](SECOND)
    assert inputs.size(first + second) == (101, 100)
    for kept in (1, 2, 3, 4, 9, 10, 13, len(second) - 1):
        assert "cannot unpack net" in inputs.refusal(*inputs.network(first + second[:kept]))


@pytest.mark.parametrize(
    ("form", "name"), [("v7", "edges.txt"), ("ustar", "e" * 100), ("gnu", "e" * 150), ("pax", "é")]
)
def test_each_kind_of_tar(inputs, form, name):
    inputs.write(name, FIRST)
    packed = subprocess.check_output(["tar", f"--format={form}", "-c", name], cwd=inputs.folder)
    assert inputs.size(packed) == (51, 50)


def test_an_archive_cut_between_its_files_is_refused(inputs):
    tarred, zipped = io.BytesIO(), io.BytesIO()
    with (
        tarfile.open(fileobj=tarred, mode="w", format=tarfile.USTAR_FORMAT) as tar,
        zipfile.ZipFile(zipped, "w") as zip_,
    ):
        for name, content in ("a", FIRST), ("b", SECOND):
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            tar.addfile(entry, io.BytesIO(content))
            zip_.writestr(name, content)
    for cut in tarred.getvalue()[:1024], zipped.getvalue()[: zipped.getvalue().rindex(b"PK\3\4")]:
        assert "cannot unpack net" in inputs.refusal(*inputs.network(cut))


@pytest.mark.parametrize(("encoding", "last"), [("windows-1258", "Lan"), ("windows-1255", "דן")])
def test_the_last_letter_survives_without_a_line_end(inputs, encoding, last):
    sets = inputs.network(f"1,{last}\n2,{last}".encode(encoding), f"encoding={encoding}", "header=false")
    assert inputs.check(*sets, f'initial.I={{agents=["{last}"]}}')["agents"] == 3


@pytest.mark.parametrize("title", ['"{}"', "'{}'", '"""\n"{}\\""""', '"a" # {}'])
def test_full_stops_in_text_are_no_nesting(stochata, root, title):
    text = (root / "scenarios/si.toml").read_text().split("\n[", 1)[1]
    stochata("check", stochata.write("s.toml", f"title = {title.format('.' * 1500)}\n[{text}"))


def test_a_long_key_of_quoted_parts_is_still_refused(stochata):
    assert "nests more than" in stochata.refuses("check", stochata.write("s.toml", '"a".' * 50_000 + "b = 1"))


def with_zip(name):
    def write(path):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(name, "1 2")

    return write


def with_file(save):
    def write(path):
        with path.open("wb") as file:
            save(file)

    return write


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("HDF5", lambda path: h5py.File(path, "w").close()),
        ("NumPy", with_file(lambda file: np.save(file, np.eye(3)))),
        ("SciPy sparse", with_file(lambda file: scipy.sparse.save_npz(file, scipy.sparse.eye(3, format="csr")))),
        ("MATLAB", with_file(lambda file: scipy.io.savemat(file, {"a": np.eye(3)}))),
        ("pickle", with_file(lambda file: pickle.dump([(1, 2)], file))),
        ("OpenDocument", with_zip("META-INF/manifest.xml")),
        ("adjacency list", lambda path: networkx.write_adjlist(networkx.karate_club_graph(), path)),
    ],
)
def test_a_format_that_a_library_writes_is_named(inputs, name, write):
    write(inputs.folder / "other")
    assert name in inputs.refusal(*inputs.network((inputs.folder / "other").read_bytes()))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("DOT", "graph {\na -- b\nb -- c\n}\n"),
        ("DOT", "// who met\nstrict digraph G {\na -> b;\n}\n"),
        ("UCINET", "dl n=3\nformat=edgelist1\ndata:\n1 2\n2 3\n"),
        ("UCINET", "DL\nN=3\nDATA:\n1 2\n2 3\n"),
        ("GDF", "nodedef>name VARCHAR\na\nb\nedgedef>node1 VARCHAR,node2 VARCHAR\na,b\n"),
        ("VNA", "*Node data\nID\na\n*Tie data\nfrom to\na b\n"),
        ("Git LFS", "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 5\n"),
        ("not in node-link form", '[{"source": 1, "target": 2}]'),
        ("not in node-link form", "[[1, 2],\n [2, 3]]"),
        ("not GraphML or GEXF", '<network xmlns="x"><tie a="1" b="2"/></network>'),
        ("web page", "<!DOCTYPE html>\n<html><p>Not found</html>"),
        ("without brackets", "(1, 2)\n(2, 3)\n"),
        ("xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)),
        ("R object", gzip.compress(b"X\n\0\0\0\3\0\4\2\1")),
    ],
)
def test_a_format_that_is_not_read_is_named(inputs, name, content):
    assert name in inputs.refusal(*inputs.network(content))


@pytest.mark.parametrize(("name", "content"), [("JSON", '{"a": 60, "b": 40}'), ("web page", "<html><p>1</p></html>")])
def test_other_tables_name_such_formats_too(inputs, name, content):
    inputs.write("sizes", content)
    assert name in inputs.refusal('population={kind="well-mixed", sizes="sizes"}')


@pytest.mark.parametrize(
    "content", ["graph theory\ntheory graph\n", "dl x\nx y\n", "<a> <b>\n<b> <c>\n", "c d\np edge\n"]
)
def test_ids_may_resemble_those_formats(inputs, content):
    assert inputs.size(content)[0] == len(set(content.split()))

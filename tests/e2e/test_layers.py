"""The layout that docs/contributing.md describes, against the sources and the libraries."""
import graphlib
import re

from harness import BUILD, ROOT, execute

SOURCE = ROOT / "src"
LAYERS = re.findall(r"(?m)^\| `src/(\w+)` \|", (ROOT / "docs/contributing.md").read_text())
INCLUDES = {file: [SOURCE / name for name in re.findall(r'#include "(.*)"', file.read_text())]
            for file in SOURCE.rglob("*.[ch]")}


def layer(file):
    return file.relative_to(SOURCE).parts[0]


def symbols(library, *flags):
    lines = execute("nm", *flags, BUILD / library).stdout.splitlines()
    return {line.split()[-1] for line in lines if " " in line}


def test_a_folder_uses_only_those_above_it():
    assert {layer(file) for file in INCLUDES} <= set(LAYERS)
    for file, headers in INCLUDES.items():
        for header in filter(lambda each: each.exists(), headers):
            assert LAYERS.index(layer(header)) <= LAYERS.index(layer(file)), (file, header)


def test_no_files_include_each_other_in_a_circle():
    """A source and its header count as one."""
    needs = {}
    for file, headers in INCLUDES.items():
        own = file.with_suffix("")
        needs.setdefault(own, set()).update({header.with_suffix("") for header in headers} - {own})
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) > 100


def test_only_the_wrappers_know_the_public_header():
    knowing = {layer(file) for file, headers in INCLUDES.items()
               if {SOURCE / "etdbeam.h", SOURCE / "api/handle.h"} & set(headers)}
    assert knowing == {"api"}


def test_the_libraries_print_nothing_never_exit_and_need_no_petsc():
    first = symbols("libetdbeam.so", "-D", "-u")
    second = symbols("src/libetdbeam_run.a", "-u")
    assert "H5Fopen" in second and not any(name.startswith("H5") for name in first)
    barred = r"Petsc.*|_?exit|abort|MPI_Abort|(__)?(v?printf|puts|perror)(_chk)?|std(out|err)|alarm"
    assert not [name for name in first | second if re.fullmatch(barred, name.split("@")[0])]

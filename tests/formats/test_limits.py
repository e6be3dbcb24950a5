"""Input past a limit is refused clearly, in a process whose time and memory are capped."""

import json
import subprocess
import sys
import zipfile

import pytest
import xlsxwriter

from coilflow.formats import limits

from support.files import COILS, SCENARIO, write

CAPPED = """
import json, resource, sys
from coilflow.api.load import load
from coilflow.model.findings import InputError
with open("/proc/self/statm") as file:
    mapped = int(file.read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + 400 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
for folder in sys.argv[1:]:
    try:
        print(json.dumps(repr(load(folder))))
    except InputError as refused:
        print(json.dumps(str(refused)))
"""
BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]\n" for n in range(1, 30))


def huge_file(folder):
    with (write(folder) / "coils.csv").open("wb") as file:
        file.truncate(limits.TABLE_BYTES + 1)


def far_cell(folder):
    with xlsxwriter.Workbook(write(folder) / "coils.csv") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "coil")
        sheet.write(1_000_000, 4_000, "stray")


def zip_bomb(folder):
    archive = zipfile.ZipFile(write(folder) / "coils.csv", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/sharedStrings.xml", "w") as part:
        for _ in range(limits.WORKBOOK_UNPACKED_BYTES // limits.MEGABYTE + 1):
            part.write(bytes(limits.MEGABYTE))


def repeated_cells(folder):
    row = '<table:table-row table:number-rows-repeated="900000">'
    cell = '<table:table-cell table:number-columns-repeated="900" office:value="1"/>'
    with zipfile.ZipFile(write(folder) / "coils.csv", "w") as archive:
        archive.writestr("content.xml", f"<table:table >{row}{cell}")


def slow_pattern(folder):
    write(folder, SCENARIO.replace("R2", "a" * 60), COILS.replace("R1;B1", "(a+)+(a*)*b;B1"))


CASES = {
    "the limit is 100 MB": huge_file,
    "limit of 1,048,576 rows": lambda folder: write(folder, coils=COILS + "a,b,1\n" * limits.TABLE_ROWS),
    "limit of 5,000 columns": lambda folder: write(folder, coils=COILS + "a," * 3_000_000 + "a"),
    "limit of 131,072 characters": lambda folder: write(folder, coils=COILS + "a" * 1_000_000),
    "limit of 20,000,000 cells": far_cell,
    "20,000,000 cells. Delete": repeated_cells,
    "unpacks to 401 MB": zip_bomb,
    "the limit is 5 MB": lambda folder: write(folder, extra="#" * limits.YAML_BYTES),
    "limit of 40 levels": lambda folder: write(folder, extra="deep: " + "[" * 200_000),
    "limit of 500,000 values": lambda folder: write(folder, extra=BOMB),
    "the limit is 2,000": lambda folder: write(folder, coils=COILS.replace("R1;", "R1|" * 700 + ";")),
    "the limit is 3,660": lambda folder: write(folder, SCENARIO.replace("10d", "30000d")),
    "matches no line": slow_pattern,
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_each_limit_is_refused_by_name_within_the_caps(tmp_path):
    folders = [tmp_path / str(number) for number in range(len(CASES))]
    for folder, make in zip(folders, CASES.values(), strict=True):
        folder.mkdir()
        make(folder)
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, *folders], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    for expected, line in zip(CASES, done.stdout.splitlines(), strict=True):
        assert expected in json.loads(line)
        assert len(line) < 1000

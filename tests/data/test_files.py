"""Files as people save them, and files from earlier releases."""

import json
import os
import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import CASES, ROOT, case, run

import leasepm
from leasepm.data.files import write_atomically

LOG = "system,time,event\nA,120.5,1\nA,840,1\nA,1500.25,0\nBé,300,1\nBé,1210.75,1\nBé,1400,1\nBé,1600,0\nC,900,0\n"
TABLE = "time,value\n0,0\n1,2.5\n2.25,1.5\n3,4\n5,9\n"

ENCODINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "partly windows": lambda text: text.encode().replace("é".encode(), "é".encode("cp1252"), 1),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "capitals": lambda text: text.upper().encode(),
}


def shuffled(text):
    header, *rows = text.splitlines()
    random.Random(0).shuffle(rows)
    return "\n".join([header, *rows])


LAYOUTS = {
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "quoted decimal commas": lambda text: "\n".join(
        '"' + line.replace(",", '","').replace(".", ",") + '"' for line in text.splitlines()
    ),
    "title": lambda text: "Fleet data, 2024\nsep=,\n\n" + text,
    "blank rows": lambda text: text.replace("\n", "\n\n,\n"),
    "extra columns": lambda text: "\n".join(f'id, {line} ,"a, b"' for line in text.splitlines()),
    "units": lambda text: text.replace("time", "Time (h)"),
    "unsorted": shuffled,
}
VARIANTS = ENCODINGS | {name: lambda text, change=change: change(text).encode() for name, change in LAYOUTS.items()}
NOTED = {"title": "row 1.", "extra columns": "'id', 'a, b'", "unsorted": "gaps=True"}


def fitted(folder, content):
    (folder / "log.csv").write_bytes(content)
    return leasepm.fit(folder / "log.csv")


def table(folder, content):
    (folder / "table.csv").write_bytes(content)
    text = (
        (CASES / "base-paper.toml")
        .read_text()
        .replace('"weibull"\nshape = 2\nscale = 1', '"table"\nfile = "table.csv"')
    )
    (folder / "lease.toml").write_text(text)
    intensity = leasepm.load(folder / "lease.toml").replace({"intensity.interpolation": "step"}).intensity
    return intensity.times, intensity.values


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_csv_variant_gives_the_clean_result(tmp_path, variant):
    found = fitted(tmp_path, VARIANTS[variant](LOG))
    notes = [note for note in found.notes if NOTED.get(variant, "?") not in note]
    assert len(found.notes) - len(notes) == (variant in NOTED)
    assert found.model_copy(update={"notes": tuple(notes)}) == fitted(tmp_path, LOG.encode())
    assert table(tmp_path, VARIANTS[variant](TABLE)) == ((0, 1, 2.25, 3, 5), (0, 2.5, 1.5, 4, 9))


@pytest.mark.parametrize("header", ["t,lambda\n", "hours,failures per hour\n", ""])
def test_a_two_column_table_needs_no_particular_names(tmp_path, header):
    assert table(tmp_path, TABLE.replace("time,value\n", header).encode()) == table(tmp_path, TABLE.encode())


def test_events_may_be_words(tmp_path):
    words = LOG.replace(",1\n", ",Failure\n").replace(",0\n", ",censored\n")
    assert fitted(tmp_path, words.encode()) == fitted(tmp_path, LOG.encode())


@pytest.mark.parametrize("variant", ENCODINGS)
def test_a_scenario_variant_gives_the_clean_result(tmp_path, variant):
    text = "# coût\n" + (CASES / "constraint-failure-limit.toml").read_text()
    (tmp_path / "lease.toml").write_bytes(ENCODINGS[variant](text))
    assert leasepm.load(tmp_path / "lease.toml") == case("constraint-failure-limit")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("system;time;event\nA;1.234;1\nA;2.500;0", "row 2: '1.234' is ambiguous"),
        ('system,time,event\nA,7,1\nA,"1,234",0', "row 3: '1,234' is ambiguous"),
        ("system;time;event\nA;1,5;1\nA;2.5;0", "row 3: time is '2.5'"),
        ("system,time,event\nA,1,0,1", "row 2: has more cells"),
        ("system,time,event\n\nA,-1,1", "row 3: time is '-1'"),
        ("system,time,event\nA,nan,1", "row 2: time is 'nan'"),
        ("system,time,event\nA,0,1", "row 2: time is '0'"),
        ("system,time,event\nA,1,2", "row 2: event is '2'"),
        ("system,time,event\n,1,1", "row 2: system is empty"),
        ("system,time,event\nA,5,0\nA,6,1", "row 3: comes after"),
        ("system,time,event,start\nA,5,1,6", "row 2: time is '5'"),
        ("system,time,event,start\nA,5,1,1\nA,6,0,2", "row 3: start is '2'"),
        ('system,time,event,note\nA,1,1,"open\nA,2,1,x\nA,3,0,y', "row 2: a quote is never closed"),
        ("system,time,time,event\nA,1,2,1", "two columns are named time"),
        ("system,event\nA,1", "no column named time"),
        ("system,time,event\n", "no rows"),
        ("PK\x03\x04", "save it as CSV"),
    ],
)
def test_a_bad_log_names_the_row_and_the_cause(tmp_path, text, says):
    with pytest.raises(leasepm.InputError) as error:
        fitted(tmp_path, text.encode())
    assert "log.csv: " in str(error.value)
    assert says in str(error.value)


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("0,1\n1,2\n1,3", "row 4: time 1 has another value in row 3"),
        ("1,1\n2,2", "row 2: the times start at 1"),
        ("0,1\n1,-2", "row 3: value"),
    ],
)
def test_a_bad_table_names_the_row_and_the_cause(tmp_path, rows, says):
    with pytest.raises(leasepm.InputError, match=f"table.csv: {says}"):
        table(tmp_path, f"time,value\n{rows}".encode())


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def fill_the_disk(draft):
        draft.write_text("half")
        raise OSError(28, "No space left on device")

    (tmp_path / "out.csv").write_text("mine")
    with pytest.raises(leasepm.InputError, match="No space"):
        write_atomically(tmp_path / "out.csv", fill_the_disk)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "mine")]


def test_version_1_files_open_whole():
    folder = ROOT / "tests/formats/1"
    saved = json.loads((folder / "result.json").read_text())
    opened = leasepm.Result.from_json((folder / "result.json").read_text())
    assert opened.model_dump(mode="json", exclude_unset=True) == saved
    again = leasepm.evaluate(
        leasepm.load(folder / "scenario.toml"), saved["times"], saved["reductions"], rejuvenation=saved["rejuvenation"]
    )
    assert again.status == "feasible"
    assert again.cost == pytest.approx(saved["cost"], rel=1e-9)


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs named pipes")
@pytest.mark.parametrize(
    ("arguments", "name", "mark"),
    [
        (("fleet", "example:fleet", "--gap", 0.5, "--out"), "schedule.csv", b"name,site,action"),
        (("fleet", "example:fleet", "--export"), "fleet.mps", b"ENDATA"),
        (("solve", CASES / "base-paper.toml", "--plot"), "plan.pdf", b"%%EOF"),
        (("export", CASES / "base-paper.toml", "--k", 2), "model.nl", b"g3"),
    ],
)
def test_a_named_pipe_is_written_in_place(tmp_path, arguments, name, mark):
    os.mkfifo(pipe := tmp_path / name)
    held = pipe.open("r+b", buffering=0)  # so that neither end waits for the other to be opened
    with pipe.open("rb") as reader, ThreadPoolExecutor(1) as pool, held:
        content = pool.submit(reader.read)
        assert run(*arguments, pipe).code == 0
    assert mark in content.result()
    assert pipe.is_fifo()


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/stdout")
def test_standard_output_is_written_in_place_even_if_it_is_a_file(capfd):
    os.write(1, b"before\n")
    leasepm.sweep(leasepm.example("paper"), {"lease.length": [1]}, out="/dev/stdout")
    assert capfd.readouterr().out.startswith("before\nlease.length,status")

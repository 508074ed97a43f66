"""Logs as maintenance systems export them: each is read rightly, or its message has an option that mends it."""

import ast
import datetime
import io
import re
import shlex
import sys
import tomllib

import pytest
from helpers import ROOT, run, run_json, simple

import leasepm

SHARED = ROOT.parent / "shared"
NEW, END = datetime.datetime(2022, 1, 1), datetime.datetime(2024, 1, 1)
AGES = {"C1": [60, 230, 330, 610], "C2": [161, 429, 500, 655, 700], "C3": [95, 380, 590]}
ROWS = [(name, age) for name, ages in AGES.items() for age in ages]
DATED = "--in-service 2022-01-01 --until 2024-01-01"
OPTION = r"""--[a-z-]+(?:[ =](?:"[^"]*"|'[^']*'|(?!or |and |--)[^\s;,]*[^\s;,.]))?"""
VALUE = r"""(?:"[^"]*"|\{[^}]*\}|\[[^]]*\]|[Tt]rue|[Ff]alse|\d+)"""


@pytest.fixture(autouse=True)
def without_the_test_of_minimal_repair(monkeypatch):
    """It takes most of the time of a small fit, and has no bearing on how the log is read."""
    monkeypatch.setattr(sys.modules[leasepm.fit.__module__], "minimal_repair_test", lambda *_: None)


def day(age, spelling="%Y-%m-%d"):
    return f"{NEW + datetime.timedelta(age):{spelling}}"


def log(header, row, more="", rows=ROWS):
    """The synthetic failures, with `row` writing each from its system's name, its age and its place."""
    return "\n".join([header, *(row(name, age, n) for n, (name, age) in enumerate(rows)), *more.split("|")])


def orders(title, usual, other):
    """With two more rows, which are no failures."""
    more = f"C1,{day(20)},Repair,{other}|C3,{day(300)},Repair,{other}"
    return log(f"Asset,Date,Type,{title}", lambda s, t, _: f"{s},{day(t)},Repair,{usual}", more)


def flagged(title, failure, other):
    return re.sub(",(Type|Repair)", "", orders(title, failure, other))


def wide(header, write=str):
    return "\n".join([header, *(",".join([name, *map(write, ages)]) for name, ages in AGES.items())])


def others(title, usual, other):
    """With eight more rows, which are no failures."""
    more = "|".join(f"C1,{day(20 + 90 * n)},{other.format(n)}" for n in range(8))
    return log(f"Asset,Date,{title}", lambda s, t, n: f"{s},{day(t)},{usual.format(n + 8)}", more)


def expected(ages=AGES, start=0, shift=0, end=730):
    rows = [(name, age + shift, 1) for name in ages for age in ages[name] if age >= start]
    rows += [(name, end, 0) for name in ages]
    table = [{"system": name, "time": age, "event": event, "start": start} for name, age, event in rows]
    return pytest.approx(leasepm.fit(table, "weibull").parameters, rel=1e-6)


def fit(folder, text, options=""):
    (folder / "log.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return run_json("fit", folder / "log.csv", "--family", "weibull", "--effect", "none", *shlex.split(options))


def message(folder, text, options=""):
    """The refusal, or else the warnings."""
    (folder / "log.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    done = run("fit", folder / "log.csv", *shlex.split(options))
    return done.err if done.code == 2 else "\n".join(re.findall("^Warning: .*", done.out, re.MULTILINE))


def remedies(said):
    """Each run of options in a message."""
    return [found.strip() for found in re.findall(rf"(?:{OPTION} ?)+", said.replace("--until:", ""))]


BY_DATE = sorted(ROWS, key=lambda row: row[1])
WORDS = {"C1": "Nord", "C2": "Ost", "C3": "Süd"}
CLEAN = {
    "codes": (log("Кран,Дата", lambda s, t, _: f"{s},{day(t)}", rows=BY_DATE), DATED),
    "numbered things": (log("ID_Machine,Hours", lambda s, t, _: f"{s[1]},{t}", rows=BY_DATE), "--until 730"),
    "words in blocks": (log("Anlage,Hours", lambda s, t, _: f"{WORDS[s]},{t}"), "--until 730"),
    "accents two ways": (log("unit,age", lambda s, t, n: f"{s}{['ä', 'ä'][n % 2]},{t}"), "--until 730"),
    "details": (
        log(
            "Order,Crane,Site,Date,Technician,Cost,Downtime,Cause,Priority",
            lambda s, t, n: f"W{n},{s},{s > 'C1'},{day(t)},T{n % 3},{t * 7 % 90},0{n % 4}:30,E{n % 4},{n % 2 + 1}",
        ),
        DATED,
    ),
    "a meter beside dates": (log("Asset,Opened,Hours", lambda s, t, _: f"{s},{day(t / 2)},{t}"), "--until 730"),
    "title above": ("Failure dates\n" + log("Anlage,Datum", lambda s, t, _: f"{s},{day(t)}"), DATED),
    "stoppages": (log("Unit,Start,End", lambda s, t, _: f"{s},{t},{t + 0.2}"), "--until 730"),
    "stoppages, foreign": (log("Anlage,Ende,Beginn", lambda s, t, _: f"{s},{day(t + 1)},{day(t)}"), DATED),
    "stoppages, closed": (log("Asset,Opened,Closed date", lambda s, t, _: f"{s},{day(t)},{day(t + 2)}"), DATED),
    "stoppages, dates": (log("Asset,Start date,End date", lambda s, t, _: f"{s},{day(t)},{day(t + 2)}"), DATED),
    "year, month, day": (log("Asset,Month,Day,Year", lambda s, t, _: f"{s},{day(t, '%m,%d,%Y')}"), DATED),
    "foreign parts": (log("Asset,Tag_,Monat,Jahr", lambda s, t, _: f"{s},{day(t, '%d,%m,%Y')}"), DATED),
    "named parts": (log("Asset,c,b,a", lambda s, t, _: f"{s},{day(t, '%d,%b,%Y')}"), f"{DATED} --column time=a+b+c"),
    "joined names": (
        log("Site,No,Age", lambda s, t, _: f"{'xxy'[int(s[1]) - 1]},{'121'[int(s[1]) - 1]},{t}"),
        "--until 730 --column system=Site+No",
    ),
    "wide": (wide("Unit,F1,F2,F3,F4,F5"), "--until 730 --wide"),
    "wide and ragged": (wide("Anlage,Ausfälle", day), f"{DATED} --wide"),
    "planned": (flagged("Planned?", "No", "Yes"), DATED),
    "unplanned": (flagged("is_unplanned", "1", "0"), DATED),
    "either value": (orders("Stage", "Done", "Void"), f"{DATED} --where stage=done --where Stage=Open"),
    "other sites": (log("Unit,Site,Age", lambda s, t, _: f"{s},a,{t}", "D1,b,5|D1,b,9"), "--until 730 --where Site=a"),
    "gaps": (
        "Unit,TBF,Stage\n" + "\n".join(
            f"{s},{(t - u) / 2},{stage}"
            for s, ages in AGES.items()
            for t, u in zip(ages, [0, *ages], strict=False)
            for stage in ("Void", "Done")
        ),
        "--until 730 --where Stage!=Void",
    ),
    "end": (log("Unit,Age,Observed until", lambda s, t, _: f"{s},{t},730"), ""),
    "end date": (log("Unit,Date,End date", lambda s, t, _: f"{s},{day(t)},{day(730)}"), "--in-service 2022-01-01"),
    "days": (log("Unit,Age", lambda s, t, _: f"{s},{t} days"), "--until 730"),
    "hours and minutes": (log("Unit,Age", lambda s, t, _: f"{s},{t // 60}:{t % 60:02}"), "--until 730 --unit minutes"),
    "ISO durations": (log("Unit,Age", lambda s, t, _: f"{s},P{t // 24}DT{t % 24}H"), "--until '730 h' --unit hours"),
    "two lines": (log("Unit,Age,Remark", lambda s, t, _: f'{s},{t},"leak\nseal, 2 bolts, nut"'), "--until 730"),
    "ticked": (flagged("PM", "", "x"), DATED),
    "wide, numbered": (wide("Anlage,A1,A2,A3,A4,A5").replace("C", ""), "--until 730 --wide"),
    "compact dates": (log("Anlage,Datum", lambda s, t, _: f"{s},{day(t, '%Y%m%d')}"), DATED),
    "CJK dates": (log("設備,故障日", lambda s, t, _: f"{s},{day(t, '%Y年%m月%d日')}"), DATED),
    "foreign details": (
        log("Equipo,Fecha,Técnico,Turno,Precio", lambda s, t, n: f"{s},{day(t)},{'AB'[n % 2]},{n % 3},{n % 2}.5"),
        DATED,
    ),
    "thousands": (log("Unit;Age;Coste", lambda s, t, _: f"{s};{t};12,50", "C1;1.030;8,75"), "--until 730"),
    "named in GBK": (
        log("设备,小时", lambda s, t, _: f"泵{s},{t}").encode("gbk"),
        "--until 730 --column time=小时",
    ),
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("name", CLEAN)
def test_an_export_with_one_sensible_reading_gives_the_clean_fit_and_no_warning(tmp_path, name):
    found = fit(tmp_path, *CLEAN[name])
    assert (found["warnings"], found["parameters"]) == ([], expected())


TOTALLED = "Unit,F1,F2,F3,F4,F5,Total hours\n" + "\n".join(
    ",".join([name, *map(str, ages), *[""] * (5 - len(ages)), "730"]) for name, ages in AGES.items()
)
DOUBTFUL = {
    "names in words": (log("Anlage,Date", lambda s, t, _: f"{WORDS[s]},{day(t)}", rows=BY_DATE), DATED, "Anlage"),
    "an order's id": (log("ID,Kran,Age,Type", lambda s, t, n: f"{n},{s},{t},Repair"), "--until 730", "Kran"),
    "cancelled": (orders("Stage", "Done", "Cancelled"), DATED, "Stage"),
    "ticked off": (flagged("Cancelled", "no", "yes"), DATED, "Cancelled"),
    "one more state": (orders("Stage", "Done", "Void") + "\nC1,,,Rejected", f"{DATED} --where Stage!=Rejected", "Void"),
    "one name at two sites": (
        log("Site,Unit,Age", lambda s, t, _: f"{'xxy'[int(s[1]) - 1]},{'121'[int(s[1]) - 1]},{t}", rows=BY_DATE),
        "--until 730",
        "Site",
    ),
    "foreign state": (orders("Tila", "Valmis", "Peruttu"), DATED, "Tila"),
    "planned repairs": (orders("Planned", "no", "yes"), DATED, "Planned"),
    "foreign flag": (flagged("Geplant", "nein", "ja"), DATED, "Geplant"),
    "foreign event": (flagged("Laji", "Vika", "Huolto"), DATED, "Laji"),
    "job hours": (log("Asset,Opened,Hours", lambda s, t, n: f"{s},{day(t)},{9 - n % 3}"), DATED, "Opened"),
    "wide": (wide("Unit,Time 1,Time 2,Time 3,Time 4,Time 5"), "--until 730", "Time 2"),
    "wide, foreign": (wide("Anlage,erste,zweite,dritte,vierte,fünfte"), "--until 730", "zweite"),
    "ragged": (wide("Unit,Hours"), "--until 730", "more cells"),
    "in service": (log("Unit,Date,Neu", lambda s, t, _: f"{s},{day(t)},{day(0)}"), "--until 2024-01-01", "Neu"),
    "end": (log("Unit,Age,Loppu", lambda s, t, _: f"{s},{t},730"), "", "Loppu"),
    "no system": (log("Unit,Age", lambda s, t, _: f"{s},{t}", ",400"), "--until 730", "row 14"),
    "error": (log("Unit,Age", lambda s, t, _: f"{s},{t}", "#N/A,400"), "--until 730", "#N/A"),
    "lost time": (log("Unit,Age", lambda s, t, _: f"{s},{t}", "C1,"), "--until 730", "row 14"),
    "total": (log("Unit,Age", lambda s, t, _: f"{s},{t}", "Total,700"), "--until 730", "Total"),
    "footer": (log("Unit,Age", lambda s, t, _: f"{s},{t}", "Printed on 3 May,"), "--until 730", "Printed"),
    "code page": (log("unit,age", lambda s, t, _: f"Насос{s},{t}").encode("cp1251"), "--until 730", "Насос"),
    "durations": (log("Unit,Age", lambda s, t, _: f"{s},{t}:00"), "--until 730", "60:00"),
    "parts": (log("WO,Unit,Age", lambda s, t, n: f"W{n},{s},{t}", "W0,C1,60|W5,C2,429"), "--until 730", "14-15"),
    "a later visit": (log("WO,Unit,Age", lambda s, t, n: f"W{n},{s},{t}", "W3,C1,612"), "--until 730", "row 14"),
    "overlap": (log("Unit,Date", lambda s, t, _: f"{s},{day(t)}", rows=ROWS + ROWS[-4:]), DATED, "rows 14-17"),
    "planned in a remark": (others("Description", "Leak {}", "Preventive maintenance after {}00 h"), DATED, "8 rows"),
    "a service": (others("Description", "Bearing replaced", "Annual service"), DATED, "8 rows"),
    "cancelled in a remark": (others("Texto", "Fuga {}", "CANCELLED - see the work order {}"), DATED, "8 rows"),
    "two series": (others("Order", "AW-{}", "WP-{}"), DATED, "WP-*"),
    "a plan's number": (others("Vedlikehold", "", "400{}"), DATED, "8 of the 20"),
    "invisible": (others("Stage", "Done", "Void\x8f"), DATED, '"Stage!=Void"'),
    "a sum": (log("Unit,Age", lambda s, t, _: f"{s},{t}", "Razem 3,4740"), "--until 730", "Razem"),
    "a placeholder": (log("Unit,Age", lambda s, t, _: f"{s},{t}", "brak,400"), "--until 730", "brak"),
    "mixed units": (
        log("Asset,Age,UoM", lambda s, t, _: f"{s},{24 * t},h" if s == "C1" else f"{s},{t},d"),
        "--until 730",
        "UoM",
    ),
    "wide with a total": (TOTALLED, "--wide", "Total hours"),
    "Turkish": (log("unit,age", lambda s, t, _: f"Fırın{s},{t}").encode("cp1254"), "--until 730", "Fırın"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", DOUBTFUL)
def test_the_first_remedy_of_a_message_gives_the_clean_fit(tmp_path, name):
    text, options, cause = DOUBTFUL[name]
    said = message(tmp_path, text, options)
    assert cause in said
    found = fit(tmp_path, text, f"{options} {remedies(said)[0]}")
    assert (found["warnings"], found["parameters"]) == ([], expected())


def in_python(path, keys):
    return leasepm.fit(path, "weibull", effect="none", **keys)


def in_a_scenario(path, keys):
    intensity = {"family": "fitted", "log": path, "model": "weibull", "effect": "none", **keys}
    return leasepm.Scenario(**simple(intensity)).intensity._fit


def pasted_into_a_call(said):
    one = rf"\b\w+={VALUE}"
    call = ast.parse(f"fit({re.search(rf'{one}(?:, {one})*', said)[0]})", mode="eval").body
    assert len({keyword.arg for keyword in call.keywords}) == len(call.keywords)
    return {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}


def pasted_into_a_file(said):
    one = rf"\b\w+ = {VALUE}"
    return tomllib.loads("\n".join(re.findall(one, re.search(rf"{one}(?: and {one})*", said)[0])))


@pytest.mark.slow
@pytest.mark.parametrize(("read", "pasted"), [(in_python, pasted_into_a_call), (in_a_scenario, pasted_into_a_file)])
@pytest.mark.parametrize("name", ["one more state", "foreign event", "wide", "code page", "invisible", "mixed units"])
def test_the_first_remedy_works_in_python_and_in_a_scenario_too(tmp_path, name, read, pasted):
    text, options, _ = DOUBTFUL[name]
    (path := tmp_path / "log.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    keys = {flag.replace("-", "_"): value or True for flag, value in re.findall(r"--(\S+) ?(\S*)", options)}
    try:
        said = " ".join(read(path, keys).warnings)
    except leasepm.InputError as error:
        said = error.problem
    assert "--" not in said
    found = read(path, keys | pasted(said))
    assert (found.warnings, found.parameters) == ((), expected())


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("names in words", "an order's id", "cancelled", "foreign state", "foreign flag", "end", "total"),
        *("parts", "two series", "a plan's number", "wide with a total"),
    ],
)
def test_the_last_remedy_keeps_the_reading_and_ends_the_warning(tmp_path, name):
    text, options, _ = DOUBTFUL[name]
    before = fit(tmp_path, text, options)
    after = fit(tmp_path, text, " ".join([options, *(remedies(warning)[-1] for warning in before["warnings"])]))
    assert (after["warnings"], after["parameters"]) == ([], before["parameters"])


@pytest.mark.slow
def test_records_that_begin_late_get_a_warning_and_since_mends_them(tmp_path):
    text = log("Asset,Date", lambda s, t, _: f"{s},{day(t)}")
    options = "--in-service 2012-01-01 --until 2024-01-01"
    (warning,) = fit(tmp_path, text, options)["warnings"]
    since, whole = remedies(warning)
    later = {name: [age + 3653 for age in ages] for name, ages in AGES.items()}
    for given, start in ((since, 3713), ("--since 3653", 3653), (whole, 0), ("--since 2022-12-01", 3987)):
        found = fit(tmp_path, text, f"{options} {given}")
        assert (found["warnings"], found["parameters"]) == ([], expected(later, start, end=4383))


@pytest.mark.slow
def test_a_column_of_dates_at_which_the_records_begin_gets_a_warning(tmp_path):
    text = log("Asset,Installed,Seit,Date", lambda s, t, _: f"{s},{day(0)},{day(50)},{day(t)}")
    (warning,) = fit(tmp_path, text, "--until 2024-01-01")["warnings"]
    assert fit(tmp_path, text, f"--until 2024-01-01 {remedies(warning)[0]}")["parameters"] == expected(start=50)


@pytest.mark.slow
def test_an_until_long_after_the_last_record_gets_a_warning(tmp_path):
    text = log("Asset,Age", lambda s, t, _: f"{s},{t}")
    (warning,) = fit(tmp_path, text, "--until 17520")["warnings"]
    assert fit(tmp_path, text, remedies(warning)[0])["parameters"] == expected(end=700)


@pytest.mark.parametrize(
    ("header", "clock"), [("Date,Time", "%Y-%m-%d,%H:%M"), ("Uhr,Datum", None), ("Year,Month,Day,Hour", "%Y,%m,%d,%H")]
)
def test_a_time_of_day_is_joined_to_its_date(tmp_path, header, clock):
    text = log(f"Asset,{header}", lambda s, t, _: f"{s},{day(t + 0.75, clock or '%I:%M %p,%d.%m.%Y')}")
    options = DATED + " --column time=Uhr+Datum" * (clock is None)
    assert fit(tmp_path, text, options)["parameters"] == expected(shift=0.75)


@pytest.mark.slow
def test_calendar_years_are_dates_once_the_systems_were_new(tmp_path):
    text = log("Asset,Year of failure,Built", lambda s, t, _: f"{s},{1990 + t / 100},1990")
    options = "--column 'time=Year of failure'"
    assert "--in-service" in message(tmp_path, text, options)
    for origin in ("--in-service 1990-01-01", "--in-service 1990", "--column in_service=Built"):
        found = fit(tmp_path, text, f"{options} {origin} --until 1997.3 --unit years")
        assert (found["warnings"], found["parameters"] | {"scale": found["parameters"]["scale"] * 100}) == (
            [],
            expected(),
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "options"),
    [
        (log("Unit,Age", lambda s, t, _: f"{s},{t}", "C4,"), ""),
        (log("Unit,Age,Type", lambda s, t, _: f"{s},{t},Repair", "C4,,"), ""),
        (log("Unit,Age,Type", lambda s, t, _: f"{s},{t},Repair", "C4,soon,Wash|C4,9,Wash"), "--event Wash=ignore"),
        (log("Unit,Age,Stage", lambda s, t, _: f"{s},{t},Done", "C4,9,Void"), "--where Stage=Done"),
        (wide("Unit,1,2,3,4,5") + "\nC4", "--wide"),
    ],
)
def test_a_system_without_failures_counts_once_its_end_is_known(tmp_path, text, options):
    assert re.search("'C4'.*--until", message(tmp_path, text, options))
    found = fit(tmp_path, text, f"{options} --until 730")
    assert (found["warnings"], found["systems"], found["parameters"]) == ([], 4, expected(AGES | {"C4": []}))


@pytest.mark.parametrize("closing", ['hose 3" long', 'hose 3"', '"'])
def test_a_stray_quote_is_refused_with_its_line(tmp_path, closing):
    text = log("Unit,Age,Remark", lambda s, t, n: f"{s},{t}," + {1: '"leak', 4: closing}.get(n, "ok"))
    assert "row 3: a quote opens here, and takes in the rows up to row 6" in message(tmp_path, text)


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"where": "Stage"}, "COLUMN=VALUE"),
        ({"where": "Stag=Done"}, "no column named 'Stag'"),
        ({"where": {"Stage": "Closed"}}, "holds only 'Done', 'Void'"),
        ({"encoding": "rot13"}, "encoding: 'rot13' is not known"),
        ({"since": "2025-01-01"}, "no system after `since`"),
        ({"since": -1}, "an age of 0 or more"),
        ({"columns": {"time": "Date+Hour"}}, "no column named 'Hour'"),
        ({"columns": {"end": "Stage"}}, "row 2: end is 'Done'"),
        ({"columns": {"system": ["Stage", "Asset"]}}, "write 'Stage.Asset'"),
        ({"once": "Order"}, "no column named 'Order'"),
        ({"wide": True, "grouped": True}, "no use for events or counts"),
    ],
)
def test_a_bad_option_is_refused(options, says):
    with pytest.raises(leasepm.InputError, match=says):
        leasepm.fit(io.StringIO(orders("Stage", "Done", "Void")), in_service=NEW, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "options", "says"),
    [
        (log("Unit,Age", lambda s, t, _: f"{s},{t}", "\u04211,400"), "--until 730", "alphabet"),
        (log("Unit,Age", lambda s, t, _: f"{s},{t + 1100}"), "--until 1830", "--since 1160"),
        (log("Planta,Unit,Date", lambda s, t, n: f"{'NS'[n % 2]},{s},{day(t)}"), DATED, "system=Planta+Unit"),
        (flagged("Laji", "Vika", "Huolto"), DATED, "end and ignore"),
        (
            log("Wózek,Hours,Kod", lambda s, t, n: f"10{s[1]},{t},E{n % 2}", rows=BY_DATE),
            "",
            "add --column system=Wózek",
        ),
        (TOTALLED, "", "add --wide"),
        ("<html><table><tr><td>Unit</td></tr></table></html>", "", "web page"),
        (log("", lambda s, t, _: f"{s},{day(t)}"), DATED, "header is missing"),
    ],
    ids=["alphabets", "late", "site", "kinds", "code", "total", "html", "no header"],
)
def test_a_message_names_the_cause(tmp_path, text, options, says):
    assert says in message(tmp_path, text, options)


@pytest.mark.slow
def test_an_end_in_the_year_9999_is_no_end(tmp_path):
    text = log("Unit,Date,End date", lambda s, t, _: f"{s},{day(t)},{'9999-12-31' if s == 'C2' else day(730)}")
    assert re.search("9999-12-31.*--until", message(tmp_path, text, "--in-service 2022-01-01"))
    found = fit(tmp_path, text, DATED)
    assert (found["warnings"], found["parameters"]) == ([], expected())


@pytest.mark.slow
def test_tied_failures_of_different_orders_get_no_warning(tmp_path):
    text = log("WO,Unit,Age", lambda s, t, n: f"W{n},{s},{t}", rows=sorted(ROWS + ROWS[::2]))
    assert fit(tmp_path, text, "--until 730")["warnings"] == []


def test_timedeltas_are_read_in_the_unit():
    table = [{"unit": name, "age": datetime.timedelta(hours=age)} for name, age in ROWS]
    assert leasepm.fit(table, "weibull", unit="hours", until=datetime.timedelta(hours=730)).parameters == expected()


def test_the_report_begins_with_its_warnings_and_how_the_file_was_read(tmp_path):
    (tmp_path / "log.csv").write_text(orders("Stage", "Done", "[bold]Void"))
    lines = run("fit", tmp_path / "log.csv", *shlex.split(DATED)).out.splitlines()
    assert lines[0].startswith("Warning: 'Stage' is '[bold]Void' in 2 rows")
    options = f"{DATED} --where Stage=Done --since 100"
    assert run("fit", tmp_path / "log.csv", *shlex.split(options)).out.splitlines()[:4] == [
        "Columns: system = 'Asset', time = 'Date', event = 'Type'; not used: 'Stage'",
        "Rows: 10 used, 4 left out (2 by --where, 2 before --since)",
        "Systems: 3 used, 0 left out",
        "Failures: 10 used, 4 left out",
    ]


@pytest.mark.slow
def test_a_warning_follows_the_fit_into_what_is_made_from_it(tmp_path):
    (tmp_path / "log.csv").write_text(orders("Stage", "Done", "Void"))
    keys = {"family": "fitted", "log": tmp_path / "log.csv", "in_service": NEW, "until": END}
    (warning,) = leasepm.fit(keys["log"], in_service=NEW, until=END).warnings
    warning = warning.replace("where=", "where = ")
    lease = leasepm.Scenario(**simple(keys, length=300))
    assert leasepm.evaluate(lease, []).warnings == (warning,)
    assert leasepm.Fleet(lease, [{"name": "a"}], every=100).warnings == (warning,)
    for study in (
        leasepm.simulate(lease, runs=10),
        leasepm.compare(lease, max_k=0),
        leasepm.export(lease, tmp_path / "m.nl", times=[100]),
    ):
        assert study.warnings == (warning,)
    assert lease.replace({"intensity.where": ["Stage!=Void"]}).intensity.warnings() == []


def clean_logs():
    yield "example:failure-log", ""
    yield "example:work-order-log", "--event Service=pm --event Inspection=ignore --until 2025-06-30"
    for name in ("valve_seats", "halfbeak", "grampus", "cylinders", "offroad_engines", "proschan"):
        yield SHARED / "failure-logs" / f"{name}.csv", ""


@pytest.mark.slow
@pytest.mark.parametrize(("path", "options"), list(clean_logs()), ids=lambda value: str(value).split("/")[-1][:20])
def test_a_clean_log_has_no_warning(path, options):
    if not isinstance(path, str) and not path.exists():
        pytest.skip("the public failure logs are under the GPL and are not shipped")
    assert run_json("fit", path, "--family", "weibull", "--effect", "none", *shlex.split(options))["warnings"] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("command", "name", "kind"), [("solve", "doubtful", "Result"), ("fleet", "fleet", "FleetResult")]
)
def test_a_plan_has_the_saved_warnings_and_shows_them_first(command, name, kind):
    folder = ROOT / "tests/formats/logs-2"
    saved = getattr(leasepm, kind).from_json((folder / f"{command}-result.json").read_text("utf-8"))
    now = run_json(command, folder / f"{name}.toml")
    assert (len(now["warnings"]), now["cost"]) == (len(saved.warnings), pytest.approx(saved.cost))
    report = run(command, folder / f"{name}.toml").out
    assert (report[:8], report.count("'Stage' is 'Cancelled'")) == ("Warning:", 1)
    assert saved._repr_html_().startswith("<p><strong>Warning:")

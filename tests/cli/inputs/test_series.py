"""Surveillance data as health departments publish them, for observations and for schedules."""

import datetime

import h5py
import numpy as np
import pytest

START = datetime.date(2024, 1, 1)


def cases(inputs, rows, *sets):
    inputs.write("c", rows.replace(" ", "\n") + "\n")
    table = 'observed={transition="infection", file="c"}'
    return [table, f"run.start={START}", "run.steps=800", *(f"observed.{setting}" for setting in sets)]


def periods(inputs, rows, *sets):
    """The start and end of each count's period, and the count."""
    sets = cases(inputs, rows, *sets)
    assert inputs.check(*sets)["warnings"] == []
    inputs.infected(*sets)
    with h5py.File(inputs.folder / "out.h5") as results:
        return [tuple(row) for row in np.transpose([results[f"observations/{x}"] for x in ("since", "time", "value")])]


@pytest.mark.parametrize("form", ["{0}-W{1:02}", "{0}W{1}", "{0}{1:02}", "{0}-{1:02}", "{0},{1}"])
def test_weeks_agree_with_the_calendar(inputs, form):
    mondays = [datetime.date(2020, 1, 6) + datetime.timedelta(weeks=week) for week in range(365)]
    header = "YEAR,WEEK,cases " if "," in form else "epiweek,cases "
    rows = header + " ".join(form.format(*day.isocalendar()) + ",1" for day in mondays)
    found = inputs.check(*cases(inputs, rows, "weeks=iso"))["observed"][0]["times"]
    assert found == [(day - START).days + 7 for day in mondays]
    if "W" not in form:
        assert 'weeks = "mmwr"' in inputs.refusal(*cases(inputs, rows))


def test_mmwr_weeks_start_on_sunday_and_2025_has_53(inputs):
    rows = "week,cases 2025-W53,4 2026-W01,2"
    assert 'c:2: "2025-W53" exists only with weeks = "mmwr"' in inputs.refusal(*cases(inputs, rows))
    sunday = (datetime.date(2025, 12, 28) - START).days
    assert periods(inputs, rows, "weeks=mmwr") == [(sunday, sunday + 7, 4), (sunday + 7, sunday + 14, 2)]


@pytest.mark.parametrize(
    ("rows", "sets"),
    [
        ("week_start,cases 2024-01-08,5 2024-01-15,3", []),
        ("WeekEnding,cases 2024-01-14,5 2024-01-21,3", []),
        ("date,cases 2024-01-08,5 2024-01-15,3", ["dated=start"]),
        ("week,cases 2024-01-14,5 2024-01-21,3", ["dated=end"]),
        ("week,cases 2024-W02,5 2024-W03,3", ["dated=end"]),
        ("year,week,cases 2024,2,5 2024,3,3", ["weeks=iso", "time=week"]),
        ("iso_year,iso_week,cases 2024,2,5 2024,3,3", []),
        ("week_start,week_end,cases 2024-01-08,2024-01-14,5 2024-01-15,2024-01-21,3", []),
        ("place,X1.14.24,X1.21.24 x,5,3", ["dated=end"]),
        ("week,cases 2,5 3,3", ["covers=7"]),
        ("week_ending,cases 45305,5 45312,3", []),
        ("place,2024-W02,2024-W03 x,5,3", []),
        (
            "week,age 2024-W02,1 2024-W03,1 2024-W02,1 2024-W03,1 2024-W02,1 2024-W03,1 2024-W02,1 2024-W02,1",
            ["line_list=true"],
        ),
        ("week_start,sex,cases 2024-01-08,f,1 2024-01-08,m,4 2024-01-15,f,3 2024-01-15,m,0", ["repeats=add"]),
    ],
    ids=range(14),
)
def test_two_weeks_in_each_form(inputs, rows, sets):
    assert periods(inputs, rows, *sets) == [(7, 14, 5), (14, 21, 3)]
    if sets[:1] in (["dated=start"], ["repeats=add"], ["line_list=true"]):
        assert sets[0].split("=")[0] + " = " in inputs.refusal(*cases(inputs, rows))


def test_a_column_without_the_name_of_a_time_must_rise_to_be_one(inputs):
    assert 'time = "COLUMN"' in inputs.refusal(*cases(inputs, "cases,deaths 5,1 3,0"))
    assert periods(inputs, "x,y 1,4 2,0") == [(0, 1, 4), (1, 2, 0)]


def test_months(inputs):
    for rows in "year,month,cases 2024,1,5 2024,2,3", "month,cases 2024-01,5 2024-02,3":
        assert periods(inputs, rows) == [(0, 31, 5), (31, 60, 3)]
    assert "differ in length" in inputs.refusal(*cases(inputs, "month,cases 1,5 2,3"))


def test_totals_cover_the_days_without_one_and_a_fall_is_asked_about(inputs):
    rows = "date,cum_cases 2024-01-01,4 2024-01-02,NA 2024-01-05,10 2024-01-06,9 2024-01-07,12"
    assert "falls from 10 to 9 at 2024-01-06" in inputs.refusal(*cases(inputs, rows, "cumulative=true"))
    assert periods(inputs, rows, "cumulative=true", "missing=negative") == [(0, 1, 4), (1, 5, 6), (6, 7, 3)]
    assert periods(inputs, "week,cum 2024-W01,4 2024-W03,9", "cumulative=true") == [(0, 7, 4), (7, 21, 5)]


def test_totals_show_by_never_falling_but_only_counts_of_events_ask(inputs):
    rows = "day,cases " + " ".join(f"{day},{total}" for day, total in enumerate([10, 21, 30, 41, 50, 59], 1))
    assert "cumulative = true" in inputs.refusal(*cases(inputs, rows))
    assert inputs.check(*cases(inputs, rows), 'observed={state="I", file="c"}')["observed"][0]["values"][-1] == 59
    assert len(periods(inputs, rows.replace(",41", ",12"))) == 6


def test_the_advice_on_suppressed_counts_covers_the_file(inputs):
    rows = "date,cases 2024-01-01,<5 2024-01-02,<5 2024-01-03,* 2024-01-04,7 2024-01-05,-1"
    (advice,) = inputs.advice(inputs.refusal(*cases(inputs, rows)))
    assert periods(inputs, rows, advice) == [(3, 4, 7)]


def test_places_across_the_header_are_picked_or_added(inputs):
    rows = "Province,Country,1/13/24,1/14/24 A,X,5,1 B,X,2,2 ,Y,9,0"
    assert "this is a second series" in inputs.refusal(*cases(inputs, rows))
    assert periods(inputs, rows, "where.Country=X", "repeats=add") == [(12, 13, 7), (13, 14, 3)]


def test_a_line_list_with_several_dates_times_of_day_and_gaps(inputs):
    rows = "id,onset,report 1,2024-01-03T23:00,2024-01-09 2,,2024-01-09"
    rows += " 3,2024-01-01T08:00,2024-01-04 4,2024-01-03T01:00,2024-01-04"
    onset, report = inputs.advice(inputs.refusal(*cases(inputs, rows, "line_list=true")))
    assert periods(inputs, rows, "line_list=true", onset) == [(0, 1, 1), (1, 2, 0), (2, 3, 2)]
    assert [count for _, _, count in periods(inputs, rows, "line_list=true", report)] == [2, 0, 0, 0, 0, 2]


def schedule(inputs, rows, keys="", every=1):
    inputs.write("d", rows.replace(" ", "\n") + "\n")
    return [
        f"parameters.doses={{value=0, schedule='d'{keys}}}",
        'model={states=["S", "I"], transitions=[]}',
        "initial={}",
        "population.size=10000",
        f'interventions=[{{at=0, every={every}, move={{from="S", to="I", count="2 * doses / 2"}}}}]',
        f"run={{start={START}, steps=21, seed=1}}",
    ]


@pytest.mark.parametrize(
    ("rows", "keys", "asked", "doses"),
    [
        ("date,doses 2024-01-02,5 2024-01-05,7", ", gaps='zero'", "gaps", 12),
        ("date,doses 2024-01-02,5 2024-01-03,0", "", None, 5),
        (
            "date,cumulative 2024-01-02,5 2024-01-05,12 2024-01-06,20",
            ", gaps='zero', cumulative=true",
            "cumulative",
            20,
        ),
        ("date,age 2024-01-02,80 2024-01-02,75 2024-01-09,70", ", gaps='zero', line_list=true", "line_list", 3),
        ("date,doses 2024-01-02,5 2024-01-03,<5 2024-01-04,0", ", gaps='zero', missing='<5'", "missing", 5),
        ("week_ending,daily 2024-01-07,1 2024-01-14,2 2024-01-21,3", ", gaps='hold'", "gaps", 42),
        ("week,daily 2024-01-07,1 2024-01-14,2 2024-01-21,3", ", dated='end', gaps='hold'", "dated", 42),
        ("week,doses 0,1 1,2 2,3", ", gaps='zero'", "gaps", 6),
        ("day,doses 0,1 6,2", ", gaps='zero', period=7", "gaps", 9),
    ],
    ids=range(9),
)
def test_the_same_reader_serves_schedules(inputs, rows, keys, asked, doses):
    assert inputs.infected(*schedule(inputs, rows, keys))[0, -1] == doses
    if asked:
        assert f"{asked} = " in inputs.refusal(*schedule(inputs, rows))


def test_days_on_which_no_move_falls_need_no_row(inputs):
    rows = "date,doses 2024-01-01,5 2024-01-08,7 2024-01-15,1"
    assert inputs.infected(*schedule(inputs, rows, every=7))[0, -1] == 13


def test_parquet_is_named_with_the_python_that_reads_it(inputs):
    sets = cases(inputs, "")
    inputs.write("c", b"PAR1\x15\4" + bytes(40) + b"PAR1")
    assert 'table = pandas.read_parquet("c")' in inputs.refusal(*sets)

"""Contact matrices, the sizes of their groups, and households."""

import numpy as np
import pandas as pd
import pytest

BANDS = ["0-4", "5-9", "10-14"]
MATRIX = ",0-4,5-9,10-14\n0-4,1,0,0\n5-9,0,2,0\n10-14,0,0,0\n"


def groups(inputs, matrix, sizes, *sets):
    inputs.write("m", matrix)
    inputs.write("n", sizes)
    return ['population={kind="groups", matrix="m", sizes="n"}', *(f"population.{setting}" for setting in sets)]


def sizes_named(names):
    return "age,n\n" + "".join(f'"{name}",1000\n' for name in names)


@pytest.mark.parametrize(
    "names",
    [
        ["00-04", "10-14", "05-09"],
        ["0 to 4", "10 to 14", "5 to 9"],
        ["[0,5)", "[10,15)", "[5,10)"],
        ["under 5", "10–14 years", "Age 5-9"],
        ["Y_LT5", "Y10-14", "Y5-9"],
        ["0-5", "10-15", "5-10"],
        ["0", "10", "5"],
    ],
    ids=lambda names: names[0],
)
def test_age_bands_are_matched_by_their_numbers(inputs, names):
    sets = *groups(inputs, MATRIX, sizes_named(names)), f'initial.I={{count=10, group="{names[1]}"}}'
    assert inputs.infected(*sets)[0, -1] == 10  # the oldest meet nobody
    assert inputs.check(*sets)["warnings"] == []


def test_a_matrixs_columns_are_matched_to_its_rows_in_the_same_way(inputs):
    matrix = ",X10.14,X0.4,X5.9\n0-4,0,1,0\n5-9,0,0,2\n10-14,0,0,0\n"
    assert (
        inputs.infected(*groups(inputs, matrix, sizes_named(BANDS)), 'initial.I={count=10, group="10-14"}')[0, -1] == 10
    )
    assert "name the rows and the columns alike" in inputs.refusal(*groups(inputs, ",b,c\na,1,2\nb,3,4\n", "1\n1\n"))


def test_names_that_half_match_are_refused(inputs):
    crossed = groups(inputs, MATRIX, sizes_named(["5-9", "0-4", "teens"]))
    assert 'no row for the group "teens"' in inputs.refusal(*crossed) and not inputs.advice(inputs.refusal(*crossed))
    listed = groups(inputs, MATRIX, "1\n2\n3\n", 'names=["5-9", "0-4", "teens"]')
    assert "in another order" in inputs.refusal(*listed)
    in_order = groups(inputs, MATRIX, sizes_named(["0-4", "5-9", "10-19"]))
    assert "names = [...]" in inputs.refusal(*in_order)
    assert inputs.check(*in_order, 'population.names=["0-4", "5-9", "10-19"]')["warnings"] == []


def test_other_names_are_not_paired_by_their_order_but_an_open_band_is_the_last(inputs):
    assert "names = [...]" in inputs.refusal(*groups(inputs, MATRIX, sizes_named(["a", "b", "c"])))
    sets = *groups(inputs, MATRIX, sizes_named(["10+", "0-4", "5-9"])), 'initial.I={count=10, group="10+"}'
    assert inputs.infected(*sets)[0, -1] == 10


CONTACTS = np.array([[4, 2, 3], [1, 5, 3], [1, 2, 6]])
SIZES = "age,n\n0-4,100\n5-9,200\n10-14,300\n"


def long_form(names, **more):
    pairs = [(a, b, CONTACTS[i, j]) for j, b in enumerate(BANDS) for i, a in enumerate(BANDS)]
    return pd.DataFrame(pairs, columns=names).assign(**more)


def epidemic(inputs, sets):
    return inputs.infected(*sets, "model.infection.probability=0.1", "initial.I.count=20").tolist()


@pytest.mark.parametrize(
    "table",
    [
        long_form(["from", "to", "value"]).to_csv(index=False),
        long_form(["age_group_from", "age_group_to", "contacts"], sd=0.5).to_csv(),
        long_form(["age_contactor", "age_cotactee", "m"]).iloc[::-1, ::-1].to_csv(index=False, sep=";"),
        long_form(["age.group", "contact.age.group", "m"]).sort_values("age.group").to_csv(index=False),
        long_form(["part_age", "cnt_age", "m"]).replace(dict(zip(BANDS, [0, 5, 10], strict=True))).to_csv(index=False),
    ],
    ids=lambda table: table[:12],
)
def test_a_matrix_in_long_form_gives_the_epidemic_of_the_wide_one(inputs, table):
    wide = pd.DataFrame(CONTACTS, BANDS, BANDS)
    expected = epidemic(inputs, groups(inputs, wide.to_csv(), SIZES))
    assert epidemic(inputs, groups(inputs, wide.T.to_csv(), SIZES, "transpose=false")) != expected
    assert epidemic(inputs, groups(inputs, table, SIZES)) == expected
    assert epidemic(inputs, groups(inputs, table, "100\n200\n300\n")) == expected
    assert inputs.check(*groups(inputs, table, SIZES))["warnings"] == []


def test_a_long_matrix_of_many_countries_needs_where(inputs):
    names = ["from", "to", "value"]
    parts = [long_form(names, country=country, setting=setting) for country in ("Peru", "Chile") for setting in "ab"]
    parts[3]["value"] *= 2
    table = pd.concat(parts).to_csv(index=False)
    (advice,) = inputs.advice(inputs.refusal(*groups(inputs, table, SIZES)))
    first = inputs.check(*groups(inputs, table, SIZES, advice))["eigenvalue"]
    assert first == pytest.approx(np.linalg.eigvals(CONTACTS).real.max())
    chosen = inputs.check(*groups(inputs, table, SIZES, 'where={country="Chile", setting="b"}'))
    assert chosen["eigenvalue"] == pytest.approx(2 * first)
    assert "no file beside it has a column" in inputs.refusal(*groups(inputs, MATRIX, SIZES, 'where={country="Peru"}'))


def test_doubts_about_a_long_matrix_are_questions(inputs):
    sets = groups(inputs, long_form(["x", "y", "z"]).to_csv(index=False), SIZES)
    assert "no name says which way" in inputs.refusal(*sets)
    assert inputs.check(*sets, 'population.matrix={file="m", columns={from="x", to="y"}}')["warnings"] == []
    sparse = "from,to,value\na,a,1\nb,b,1\n"
    assert inputs.check(*groups(inputs, sparse, "5\n5\n"))["eigenvalue"] == pytest.approx(1)
    answers = inputs.advice(inputs.refusal(*groups(inputs, sparse + "a,b,3\n", "5\n5\n")))
    found = [inputs.check(*groups(inputs, sparse + "a,b,3\n", "5\n5\n", answer))["eigenvalue"] for answer in answers]
    assert found == pytest.approx([4, 1], rel=0.01)


def test_one_row_of_sizes_with_a_column_that_is_no_band(inputs):
    inputs.write("n", "land,area,0-14,15+\nPeru,300,5,7\n")
    population = 'population={kind="well-mixed", sizes="n"}'
    (advice,) = inputs.advice(inputs.refusal(population))
    assert inputs.check(population, f"population.{advice}")["agents"] == 12


OPEN_ENDED = ",0-4,5-17,18+\n0-4,1,0,0\n5-17,0,1,0\n18+,0,0,1\n"
YEARS = [f"{age},{100 + age}\n" for age in range(30)]
SUMS = [sum(range(100, 105)), sum(range(105, 118)), sum(range(118, 130))]


@pytest.mark.parametrize(
    ("sizes", "sets"),
    [
        ("".join(YEARS), []),
        ("age,population\n" + "".join(YEARS[::-1]).replace("29,", "29+,"), []),
        (f"Age,People\nAll ages,{sum(SUMS)}\n" + "".join(YEARS).replace("0,100", "under 1,100"), []),
        (
            "year,age,people\n" + "".join(f"{year},{row}" for year in (2020, 2021) for row in YEARS),
            ["where={year=2021}"],
        ),
        (
            "sex,age,n\n" + "".join(f"f,{age},{age}\nm,{age},100\nboth,{age},{100 + age}\n" for age in range(30)),
            ['where={sex=["f","m"]}'],
        ),
    ],
    ids=range(5),
)
def test_single_years_are_summed_into_the_bands(inputs, sizes, sets):
    found = inputs.check(*groups(inputs, OPEN_ENDED, sizes, *sets))
    assert (found["groups"], found["warnings"]) == ({"names": ["0-4", "5-17", "18+"], "sizes": SUMS}, [])


def test_ages_that_do_not_fit_the_bands_are_refused(inputs):
    sets = groups(inputs, MATRIX, "".join(YEARS))
    assert 'the age "15" lies in none' in inputs.refusal(*sets)
    assert inputs.check(*sets, 'population.names=["0-4","5-9","10+"]')["agents"] == sum(SUMS)
    fives = "age,n\n0-4,1\n5-9,1\n10-14,1\n15-19,1\n20+,1\n"
    assert '"15-19" cannot be split' in inputs.refusal(*groups(inputs, OPEN_ENDED, fives))
    assert "no age in the band" in inputs.refusal(*groups(inputs, OPEN_ENDED, "".join(YEARS[:10])))


def test_agents_ages_are_put_into_the_bands(inputs):
    inputs.write("m", OPEN_ENDED)
    inputs.write("people", "id,age\n1,4\n2,5\n3,17.5\n4,18\n5,90\n")
    found = inputs.check('population={kind="groups", matrix="m", attribute="age"}', "agents.file=people")
    assert found["groups"] == {"names": ["0-4", "5-17", "18+"], "sizes": [1, 2, 2]}


@pytest.mark.parametrize(
    "kind", ['kind="well-mixed"', 'kind="erdos-renyi", mean_degree=2', 'layers=[{kind="well-mixed"}]']
)
@pytest.mark.parametrize(
    ("content", "sizes"),
    [
        ("age,men,women\nyoung,20,30\nold,10,15\n", [30, 15]),
        ("land,age,n\nA,young,2\nA,old,3\nB,young,4\nB,old,5\n", [2, 3]),
    ],
)
def test_the_key_that_a_message_names_works(inputs, kind, content, sizes):
    inputs.write("n", content)
    population = f'population={{{kind}, sizes="n"}}'
    (advice,) = inputs.advice(inputs.refusal(population))
    assert inputs.check(population, f"population.{advice}")["groups"] == {"names": ["young", "old"], "sizes": sizes}


def test_shares_by_size_are_not_taken_from_the_sizes(inputs):
    inputs.write("n", "size,count\n1,0\n2,50\n")
    population = 'population={kind="households", size=100, size_shares="n"}'
    assert inputs.check(population)["edges"] == 50


def households(inputs, places, *sets):
    inputs.write("people", "id,school\n" + "".join(f"{i},{place}\n" for i, place in enumerate(places)))
    return ['population={kind="households", attribute="school"}', "agents.file=people", *sets]


@pytest.mark.parametrize("sets", [[], ["agents.missing=unknown"], ["agents.missing=unknown", "agents.group=school"]])
@pytest.mark.parametrize("mark", ["NA", "", "NaN", "#N/A", "NULL"])
def test_those_in_no_place_do_not_meet(inputs, mark, sets):
    found = inputs.check(*households(inputs, ["north", "north", *[mark] * 4], *sets))
    assert (found["edges"], found["warnings"]) == (1, [])


@pytest.mark.parametrize(("code", "count"), [("X", 4), ("-1", 4), ("99999", 20)])
def test_other_codes_for_no_place(inputs, code, count):
    sets = households(inputs, ["north", "north", *[code] * count])
    none, nothing = inputs.advice(inputs.refusal(*sets))
    assert inputs.check(*sets, f"population.{none}")["edges"] == 1
    found = inputs.check(*sets, f"population.{nothing}")
    assert (found["edges"], found["warnings"]) == (1 + count * (count - 1) // 2, [])


def test_a_household_is_one_however_its_number_is_written(inputs):
    assert inputs.check(*households(inputs, [3, "3.0", 4, "4.00"]))["edges"] == 2

"""Networks in each format, and tables whose columns must be worked out."""

import json

import networkx
import numpy as np
import pandas as pd
import pytest

MISERABLES = networkx.les_miserables_graph()
PATH_OF_FIVE = "0,1,0,0,0\n1,0,1,0,0\n0,1,0,1,0\n0,0,1,0,1\n0,0,0,1,0\n"


def d3_by_place(graph):
    names = list(graph)
    links = [{"source": names.index(a), "target": names.index(b), "value": w} for a, b, w in graph.edges(data="weight")]
    return json.dumps({"nodes": [{"name": name, "size": float("nan")} for name in names], "links": links}, indent=1)


def with_edges_key(graph):
    data = networkx.node_link_data(graph)
    return json.dumps({"edges" if key == "links" else key: value for key, value in data.items()})


WRITERS = {
    "GEXF 1.2": lambda graph: "\n".join(networkx.generate_gexf(graph)),
    "GEXF 1.1": lambda graph: "\n".join(networkx.generate_gexf(graph, version="1.1draft")),
    "node-link": lambda graph: json.dumps(networkx.node_link_data(graph)),
    "node-link with edges": with_edges_key,
    "D3": d3_by_place,
    "Cytoscape": lambda graph: json.dumps(networkx.cytoscape_data(graph)),
    "adjacency": lambda graph: networkx.to_pandas_adjacency(graph).to_csv(),
    "adjacency, header only": lambda graph: networkx.to_pandas_adjacency(graph).to_csv(index=False, sep="\t"),
    "adjacency, blank zeros": lambda graph: networkx.to_pandas_adjacency(graph).replace(0, np.nan).to_csv(),
    "adjacency, other order": lambda graph: networkx.to_pandas_adjacency(graph).sort_index(axis=1).to_csv(sep=";"),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_one_weighted_graph_in_each_format(inputs, writer):
    found = inputs.check(*inputs.network(WRITERS[writer](MISERABLES), "weighted=true"), 'initial.I.agents=["Valjean"]')
    assert (found["agents"], found["edges"], found["layers"][0]["total_weight"], found["warnings"]) == (
        77,
        254,
        820,
        [],
    )
    assert found["eigenvalue"] == pytest.approx(np.linalg.eigvalsh(networkx.to_numpy_array(MISERABLES))[-1])


@pytest.mark.parametrize("writer", ["GEXF 1.2", "node-link", "Cytoscape", "adjacency"])
def test_directions_and_isolated_agents_are_kept(inputs, writer):
    graph = networkx.DiGraph([("a", "b"), ("b", "c"), ("d", "a")])
    graph.add_node("alone")
    sets = [*inputs.network(WRITERS[writer](graph)), 'initial.I.agents=["a"]']
    assert "directed = true" in inputs.warning(*sets)
    assert inputs.check(*sets)["agents"] == 5
    assert inputs.infected(*sets, "population.directed=true")[0, :4].tolist() == [1, 2, 3, 3]


@pytest.mark.parametrize("writer", ["GEXF 1.2", "node-link"])
def test_node_attributes_become_the_agents(inputs, writer):
    found = inputs.check(*inputs.network(WRITERS[writer](networkx.karate_club_graph())), "agents.group=club")
    assert found["groups"] == {"names": ["Mr. Hi", "Officer"], "sizes": [17, 17]}


@pytest.mark.parametrize(
    ("content", "size"),
    [
        (
            '<g:graphml xmlns:g="http://graphml.graphdrawing.org/xmlns"><g:graph edgedefault="undirected">'
            '<g:node id="a"/><g:node id="b"/><g:edge source="a" target="b"/></g:graph></g:graphml>',
            (2, 1),
        ),
        ('*Network "club"\n*Description "who met whom"\n*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2\n', (2, 1)),
        ('*Vertices 3 1\n1 "a"\n2 "b"\n3 "c"\n*Matrix\n1 1\n', (3, 2)),
        ("*Vertices 2\n*Matrix\n0 1\n1 0\n", (2, 1)),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 2\n2 1\n", (2, 1)),
        ("% sym dynamic\n1 2 +1 5\n2 3 1 6\n", (3, 2)),
        (PATH_OF_FIVE, (5, 4)),
        (PATH_OF_FIVE.replace(",", ".000000e+00 "), (5, 4)),
        (pd.DataFrame(networkx.to_numpy_array(networkx.path_graph(5))).to_csv(), (5, 4)),
        (",a,b\na,0,1\nb,1,0\n", (2, 1)),
        ("who,a,b,c\na,-,1,0\nb,1,-,1\nc,0,1,-\n", (3, 2)),
        ("b,a,,note\n1,0,a,x\n0,1,b,y\n", (2, 1)),
        (PATH_OF_FIVE.replace("0", "NaN", 1), (5, 4)),
        ("a,b\nb,c\n", (3, 2)),
        ("t,i,j\n0,1,2\n20,0,2\n40,1,0\n", (3, 3)),
        ("timestamp,caller,callee,seconds\n10,1,2,5\n20,2,3,7\n", (3, 2)),
        ("start,end\n1,2\n2,3\n", (3, 2)),
    ],
)
def test_files_that_are_read_without_a_word(inputs, content, size):
    found = inputs.check(*inputs.network(content))
    assert (found["agents"], found["edges"], found["warnings"]) == (*size, [])


def test_named_letters_in_gml(inputs):
    content = 'graph [ node [ id 1 label "M&uuml;ller &amp; S&oslash;n" ] node [ id 2 label "&x;" ] ]'
    assert inputs.check(*inputs.network(content), 'initial.I={agents=["Müller & Søn", "&x;"]}')["initial"] == [0, 2]


@pytest.mark.parametrize(
    ("content", "size", "roles"),
    [
        ("1,2,1700000000\n2,3,1700000020\n1,3,1700000040\n", (3, 3), '["source", "target", "skip"]'),
        ("1700000000 1 2\n1700000020 2 3\n", (3, 2), '["skip", "source", "target"]'),
        ("1 2 0.5\n7 8 1.5\n", (4, 2), '["source", "target", "skip"]'),
        ("when,x,y,secs\n100,1,2,50\n200,2,3,70\n", (3, 2), '["skip", "source", "target", "skip"]'),
        ("a -> b\nb -> c\n", (3, 2), '["source", "skip", "target"]'),
    ],
)
def test_the_one_reading_that_the_values_suit_is_taken_with_a_warning(inputs, content, size, roles):
    assert roles in inputs.warning(*inputs.network(content))
    assert inputs.size(content) == size
    found = inputs.check(*inputs.network(content, f"columns={roles}"))
    assert (found["agents"], found["edges"], found["warnings"]) == (*size, [])


@pytest.mark.parametrize(
    ("content", "agents"),
    [
        ("1 2 3\n2 3 1\n3 4 2\n4 5 3\n", [5, 5]),
        ("1,2,3,4\n2,3,4,1\n3,1,1,2\n4,5,2,9\n", [4, 5, 5, 5]),
    ],
)
def test_where_several_readings_suit_each_that_is_offered_gives_what_it_says(inputs, content, agents):
    message = inputs.refusal(*inputs.network(content))
    assert [int(line.split()[-2]) for line in message.splitlines() if "# gives" in line] == agents
    assert [inputs.size(content, setting)[0] for setting in inputs.advice(message)] == agents


def test_a_spoilt_matrix_gets_no_advice_on_columns(inputs):
    message = inputs.refusal(*inputs.network(PATH_OF_FIVE.rsplit("0,0,0", 1)[0]))
    assert "4 rows and 5 columns" in message and not inputs.advice(message)
    message = inputs.refusal(*inputs.network(PATH_OF_FIVE.replace("1", "x", 1)))
    assert 'net:1: column 2 is "x"' in message and not inputs.advice(message)


@pytest.mark.parametrize(
    ("content", "sets", "expected"),
    [
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", [], "directed = true"),
        ("%%MatrixMarket matrix array real general\n2 2\n0\n5\n0\n0\n", [], "directed = true"),
        ("*Vertices 2\n*Matrix\n0 1\n0 0\n", [], "directed = true"),
        ("from,to,weight\na,b,2\nb,a,2\n", ["weighted=true"], "weights were doubled"),
        ("from,to,weight\na,b,2\nb,c,\n", ["weighted=true"], "1 edges have no weight"),
        (
            '{"nodes":[1,2],"links":[{"from":1,"to":2,"weight":NaN},{"from":1,"to":2,"weight":2}]}',
            ["weighted=true"],
            "no weight",
        ),
        ("from,to,value\na,b,1\na,c,0\n", [], "weight of 0 or less"),
        ("from,to\nNA,a\nNA,b\n", [], '"NA" was read as the id'),
        ("4 3\n1 2\n2 3\n3 4\n", [], "skip_rows = 1"),
        ("alone\na b\nb c\n", [], "skipped the title"),
        ("a b\nb c\ntotal 5\n", [], "does not hold the sum"),
        ("a b 1,5\nb c 2,5\n", [], "decimal commas"),
        ("from;to;weight\na;b;1,234\n", ["weighted=true"], "was read as 1.234"),
        ("from to kind weight\na b work 2\nb c 3\n", [], "cannot show which are missing"),
        (PATH_OF_FIVE, ['columns=["time","source","target","skip","skip"]'], "looks like an adjacency matrix"),
        ("1,2,1700000000\n2,3,1700000020\n", ['columns=["skip","source","target"]'], "look like times"),
    ],
)
def test_a_guess_is_a_warning(inputs, content, sets, expected):
    assert expected in inputs.warning(*inputs.network(content, *sets))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("% sym dynamic\n1 2 1 3\n1 2 -1 5\n", "net:3: this row of a dynamic KONECT file removes an edge"),
        ("*Vertices 3\n*Matrix\n0 1 0\n1 0 1\n", "ends after 2 of its 3 rows"),
        ('<gexf><graph><nodes><node id="a"><nodes/></node></nodes></graph></gexf>', "flat graph"),
        ('<gexf><graph><nodes>\n<node id="a"/>', "not valid XML"),
        ('{"nodes": [{"id": 1}],\n"links": [{"source": 1, "target": 2}]}', 'ends at "2"'),
        ('{"nodes": [],\n"links": [', "net:2: this is not valid JSON"),
        ('{"nodes": ' + "[" * 100_000, "nests more than"),
    ],
    ids=lambda text: text[:20],
)
def test_broken_files_are_refused(inputs, content, expected):
    assert expected in inputs.refusal(*inputs.network(content))


def test_where_picks_the_edges_of_one_setting(inputs):
    content = "place,source,target\nhome,a,b\nwork,b,c\nwork,c,d\nshop,d,e\n"
    assert inputs.size(content, 'where={place="work"}') == (3, 2)
    assert inputs.size(content, 'where={place=["work","shop"]}') == (4, 3)
    assert "did you mean work?" in inputs.refusal(*inputs.network(content, 'where={place="wrok"}'))
    assert "is for a table" in inputs.refusal(*inputs.network("*Vertices 2\n", 'where={place="work"}'))


def test_ids_that_were_guessed_get_a_warning_if_they_do_not_join(inputs):
    inputs.write("people.csv", "id,age\n" + "".join(f"{i},30\n" for i in range(1, 6)))
    assert "numbered from 0" in inputs.warning(*inputs.network(PATH_OF_FIVE), "agents.file=people.csv")
    inputs.write("people.csv", "row,code\n1,2\n2,3\n")
    assert 'taken from "row"' in inputs.warning(*inputs.network("2 3\n"), "agents.file=people.csv")


@pytest.mark.parametrize("rows", ["source,target\n#N/A,b\na,b\n", "#REF!,2\n1,2\n", "1,2\n#7,2\n"])
def test_a_row_that_is_taken_for_a_comment_is_a_warning_wherever_it_stands(inputs, rows):
    assert "skipped as a comment" in inputs.warning(*inputs.network(rows))
    assert inputs.size(rows, "comments=false") == (3, 2)


@pytest.mark.parametrize("comment", ["# 2,1", "#FromNodeId,ToNodeId", "#Nodes: 2, edges: 1, loops: 0"])
def test_a_true_comment_is_no_warning(inputs, comment):
    assert inputs.check(*inputs.network(comment + "\n1,2\n"))["warnings"] == []


def test_an_adjacency_matrix_of_truth_values(inputs):
    matrix = networkx.to_pandas_adjacency(MISERABLES).astype(bool)
    assert inputs.size(matrix.to_csv()) == (len(MISERABLES), MISERABLES.size())

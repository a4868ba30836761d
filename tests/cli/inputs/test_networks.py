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
    if writer == "adjacency":
        assert "directed = true" in inputs.refusal(*sets)
        sets.append("population.directed=true")
    assert inputs.check(*sets)["agents"] == 5
    assert inputs.infected(*sets)[0, :4].tolist() == [1, 2, 3, 3]


@pytest.mark.parametrize("writer", ["GEXF 1.2", "node-link"])
def test_node_attributes_become_the_agents(inputs, writer):
    found = inputs.check(
        *inputs.network(WRITERS[writer](networkx.karate_club_graph()), "weighted=false"), "agents.group=club"
    )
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
    ("content", "size"),
    [
        ("1,2,1700000000\n2,3,1700000020\n1,3,1700000040\n", (3, 3)),
        ("1700000000 1 2\n1700000020 2 3\n", (3, 2)),
        ("1 2 0.5\n7 8 1.5\n", (4, 2)),
        ("a -> b\nb -> c\n", (3, 2)),
        ("Who met whom in the ward\n1 2\n2 3\n", (3, 2)),
        ("from,to,weight\na,b,1\nc,d,0\n", (4, 1)),
        ("from,to\np1,p2\np3,NA\n", (3, 1)),
        ("#REF!,2\n1,2\n", (2, 1)),
    ],
)
def test_the_one_reading_that_the_values_allow_is_taken(inputs, content, size):
    assert inputs.size(content, "weighted=false") == size


@pytest.mark.parametrize(
    ("content", "agents"),
    [
        ("1 2 3\n2 3 1\n3 4 2\n4 5 3\n", [5, 5]),
        ("1,2,3,4\n2,3,4,1\n3,1,1,2\n4,5,2,9\n", [4, 5, 5, 5]),
        ("when,x,y,secs\n100,1,2,50\n200,2,3,70\n", [3, 4, 4]),
    ],
)
def test_where_several_readings_suit_each_that_is_offered_gives_what_it_says(inputs, content, agents):
    message = inputs.refusal(*inputs.network(content, "weighted=false"))
    assert [int(line.split()[-2]) for line in message.splitlines() if "# gives" in line] == agents
    assert [inputs.size(content, setting, "weighted=false")[0] for setting in inputs.advice(message)] == agents


def test_a_spoilt_matrix_gets_no_advice_on_columns(inputs):
    message = inputs.refusal(*inputs.network(PATH_OF_FIVE.rsplit("0,0,0", 1)[0]))
    assert "4 rows and 5 columns" in message and not inputs.advice(message)
    message = inputs.refusal(*inputs.network(PATH_OF_FIVE.replace("1", "x", 1)))
    assert 'net:1: column 2 is "x"' in message and not inputs.advice(message)


def total(inputs, content, *sets):
    """The agents, the edges and their weight."""
    found = inputs.check(*inputs.network(content, *sets))
    assert found["warnings"] == []
    return found["agents"], found["edges"], found["layers"][0].get("total_weight")


DIARIES = "from,to,weight\na,b,2\nb,a,3\nb,c,1\n"


@pytest.mark.parametrize(
    ("content", "sets", "answers"),
    [
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n", [], [(2, 1, None)] * 2),
        ("*Vertices 3\n*Matrix\n0 1 1\n1 0 0\n0 0 0\n", [], [(3, 3, None), (3, 2, None)]),
        (DIARIES, [], ["mirror", (3, 2, None)]),
        (DIARIES, ["weighted=true"], [(3, 2, 4), (3, 2, 6), (3, 3, 6)]),
        ("from,to\nNA,a\nNA,b\na,b\n", [], [(2, 1, None), (3, 3, None)]),
        ("from,to\n1,-1\n2,-1\n1,2\n", [], [(2, 1, None), (3, 3, None)]),
        ("# Directed graph\n1 2\n2 1\n2 3\n", [], [(3, 3, None), (3, 2, None)]),
        ("from,to,edge_weight\na,b,2\nb,c,3\n", [], [(3, 2, 5), (3, 2, None)]),
        ("from,to\n1,\n2,3\n", [], [(3, 1, None)]),
        ("4 3\n1 2\n2 3\n1 4\n", [], [(4, 3, None), (4, 4, None)]),
        ("Ward 7\n1 2\n2 3\n", [], [(3, 2, None), (5, 3, None)]),
        ("alone\na b\nb c\n", [], [(3, 2, None)]),
        ("1,2\n#7,2\n", [], [(2, 1, None), (3, 2, None)]),
        ("#a,b\nb,c\n", [], [(2, 1, None), (3, 2, None)]),
        ("from;to;weight\na;b;1,234\n", ["weighted=true"], [(2, 1, 1234), (2, 1, 1.234)]),
    ],
    ids=range(15),
)
def test_each_answer_that_a_question_offers_gives_its_own_reading(inputs, content, sets, answers):
    offered = inputs.advice(inputs.refusal(*inputs.network(content, *sets)))
    for setting, answer in zip(offered, answers, strict=True):
        if isinstance(answer, str):
            assert answer in inputs.refusal(*inputs.network(content, *sets, setting))
        else:
            assert total(inputs, content, *sets, setting) == answer


def test_meetings_at_other_times_are_no_mirrors(inputs):
    assert total(inputs, "time,from,to\n1,a,b\n2,b,a\n", "weighted=true") == (2, 1, 2)


def test_mirrors_are_found_in_a_long_list_and_stray_ones_are_repeats(inputs):
    edges = [(i, (i * 7 + 1) % 60_000) for i in range(60_000)]
    edges = sorted({(min(edge), max(edge)) for edge in edges if edge[0] != edge[1]})
    for mirrored, weight in (len(edges), len(edges)), (100, len(edges) + 100):
        rows = "".join(f"{a} {b}\n" for a, b in [*edges, *(edge[::-1] for edge in edges[:mirrored])])
        assert total(inputs, rows, "weighted=true")[2] == weight


@pytest.mark.parametrize(
    ("content", "sets", "expected"),
    [
        ("from,to,weight\na,b,2\nb,c,\n", ["weighted=true"], "net:3: the weight is missing"),
        (
            '{"nodes":[1,2],"links":[{"from":1,"to":2,"weight":2},{"from":1,"to":2,"weight":NaN}]}',
            ["weighted=true"],
            "net, edge:2: the weight is missing",
        ),
        (PATH_OF_FIVE.replace("0,1,0,0,0\n1", "0,2,0,0,0\n2"), [], "weighted = true"),
        ("a b\nb c\ntotal 5\n", [], "does not hold the sum"),
        ("a b 1,5\nb c 2,5\n", [], "or mark decimals"),
        ("from;to;weight\na;b;1,5\nb;c;1.234\nc;d;2.5\n", ["weighted=true"], "both decimal marks"),
        ("from to kind weight\na b work 2\nb c 3\n", [], "cannot show which are missing"),
        (PATH_OF_FIVE, ['columns=["time","source","target","skip","skip"]'], "looks like an adjacency matrix"),
        ("1,1700000000\n2,1700000020\n3,1700000040\n", [], "looks like times"),
        ("from,to\n1.23457E+11,5\n", [], "has rounded the id"),
        ("\n".join(networkx.generate_multiline_adjlist(networkx.complete_graph(3))), [], "multiline adjacency list"),
    ],
    ids=range(11),
)
def test_a_file_in_doubt_is_refused_with_its_cause(inputs, content, sets, expected):
    assert expected in inputs.refusal(*inputs.network(content, *sets))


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


def test_ids_that_were_guessed_get_a_question_if_they_do_not_join(inputs):
    inputs.write("people.csv", "id,age\n" + "".join(f"{i},30\n" for i in range(1, 6)))
    assert "numbered from 0" in inputs.refusal(*inputs.network(PATH_OF_FIVE), "agents.file=people.csv")
    inputs.write("people.csv", "row,code\n1,2\n2,3\n")
    assert 'taken from "row"' in inputs.refusal(*inputs.network("2 3\n"), "agents.file=people.csv")


@pytest.mark.parametrize("comment", ["# 2,1", "#FromNodeId,ToNodeId", "#Nodes: 2, edges: 1, loops: 0"])
def test_a_true_comment_is_no_question(inputs, comment):
    assert inputs.check(*inputs.network(comment + "\n1,2\n"))["warnings"] == []


def test_an_adjacency_matrix_of_truth_values(inputs):
    matrix = networkx.to_pandas_adjacency(MISERABLES).astype(bool)
    assert inputs.size(matrix.to_csv()) == (len(MISERABLES), MISERABLES.size())


@pytest.mark.parametrize("layers", [False, True])
def test_an_answer_that_keeps_the_old_reading_keeps_the_job_and_a_corrected_reading_does_not(inputs, layers):
    def shard(index, keys):
        table = f'{{kind="network", file="net"{keys}}}'
        population = f"population={{layers=[{table}]}}" if layers else f"population={table}"
        words = inputs.words([population, "run.replicates=2"])
        inputs.stochata("run", *words, "--shard", f"{index}/2", "-o", f"{index}.h5", "--force")

    inputs.write("net", "from,to,type\na,b,undirected\nb,c,undirected\n")
    shard(0, "")
    shard(1, ", weighted=false, directed=false")
    inputs.stochata("merge", "0.h5", "1.h5", "-o", "both.h5")
    inputs.write("net", "from,to,type\na,b,directed\nb,c,directed\n")
    shard(0, "")
    shard(1, ", directed=false")
    assert "unlike version 0.1.0" in inputs.stochata.refuses("merge", "0.h5", "1.h5", "-o", "mixed.h5")

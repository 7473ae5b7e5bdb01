import networkx as nx


def to_suppliers__the_lectures_gap(n, sets):
    return [[1 if element in own else 2 for own in sets] for element in range(n)]


def to_suppliers__no_metric(n, sets):
    return [[1 if element in own else 4 for own in sets] for element in range(n)]


def to_domination__subdivides_links(graph):
    return nx.Graph([(end, f"{u}-{v}") for u, v in graph.edges for end in (u, v)])


def to_domination__keeps_lone_nodes(graph):
    graph.add_edges_from([(end, f"{u}-{v}") for u, v in graph.edges for end in (u, v)])
    return graph

"""A proof whose side constraints were loosened or tightened proves nothing false."""

import copy
import json

import networkx as nx
import pytest

import ratiolab as rl
from ratiolab.verify import BadFileError, FalseProofError, check
from tests.rules.enumeration import KINDS, case

LOOSER = {"count": (-1, 1), "limit": (3, -1), "distance": (-1, 1)}


def altered(arguments):
    """Copies with one side constraint gone, or one of its figures changed."""
    for name in {"min_load", "max_distance"} & arguments.keys():
        yield {key: x for key, x in arguments.items() if key != name}
        yield from (arguments | {name: max(arguments[name] + x, 1)} for x in (-1, 1))
    for at, rule in enumerate(arguments.get("rules", [])):
        yield arguments | {"rules": arguments["rules"][:at] + arguments["rules"][at + 1 :]}
        for place, (key, value) in enumerate(rule["items"]):
            for change in LOOSER.get(key, ()):
                other = copy.deepcopy(arguments)
                other["rules"][at]["items"][place][1] = max(value + change, 0)
                yield other


def outcomes(seed, path):
    """For each alteration, whether the checker still accepts the proof."""
    if (found := case(seed)).optimum is None or isinstance(found.build(), rl.TolerantSet):
        return
    rl.solve(found.build(), proof=path)
    proof = json.loads(path.read_text())
    for arguments in altered(proof["instance"]["arguments"]):
        proof["instance"]["arguments"] = arguments
        path.write_text(json.dumps(proof))
        try:
            shown = check(path)
        except (FalseProofError, BadFileError):
            yield False
        else:
            optimum = rl.solve(rl.load(path), "mip").objective
            assert shown.lower - 1e-6 <= optimum <= shown.upper + 1e-6, arguments
            yield True


@pytest.mark.slow
def test_altered_side_constraints(tmp_path):
    seeds = range(25 * len(KINDS))
    accepted = [x for seed in seeds for x in outcomes(seed, tmp_path / "proof.json")]
    assert accepted.count(True) > 100 and accepted.count(False) > 100


@pytest.fixture
def proved(tmp_path):
    def proof_of(problem, steps=None, **claims):
        rl.solve(problem, proof=(path := tmp_path / "proof.json"))
        proof = json.loads(path.read_text()) | claims
        return proof if steps is None else proof | {"steps": steps}

    return proof_of


def verdict(proof):
    return check(json.dumps(proof).encode())


def test_the_version_is_2_only_where_it_is_needed(proved):
    line = nx.path_graph(4)
    assert proved(rl.PMedian(line, 2))["version"] == 1
    assert proved(rl.PMedian(line, 2, min_load=2))["version"] == 2


def test_a_rules_multiplier_may_not_be_negative(proved):
    problem = rl.PMedian(nx.path_graph(4), 2, rules=[rl.AtMost(2, [0, 1])])
    steps = [{"step": "close", "prices": [], "rows": {"rule 1": -1}}]
    with pytest.raises(BadFileError, match="out of range"):
        verdict(proved(problem, steps))


def test_a_clique_needs_sites_that_are_too_close(proved):
    proof = proved(rl.PMedian(nx.path_graph(4), 2, rules=[rl.Apart(2)]))
    for sites, valid in ([0, 1], True), ([0, 2], False):
        steps = [{"step": "clique", "name": "x", "sites": sites}, *proof["steps"]]
        if valid:
            assert verdict(proof | {"steps": steps}).lower == 2
        else:
            with pytest.raises(FalseProofError, match="may both be open"):
                verdict(proof | {"steps": steps})


def test_negative_multipliers_show_that_two_sites_have_too_few_clients(proved):
    """Within a radius of 1 both ends of the path must open, and 5 clients are not twice 3."""
    problem = rl.BalancedCenters(nx.path_graph(5), 2, sites=[1, 3], min_load=3)
    steps = [
        {"step": "row", "name": "few", "prices": [-1] * 5, "divisor": 3},
        {"step": "close", "clients": [0, 4], "prices": [1, 1], "rows": {"few": 1}},
    ]
    assert verdict(proved(problem, steps, bound=2)).lower == 2
    with pytest.raises(FalseProofError, match="step 2"):
        looser = rl.BalancedCenters(nx.path_graph(5), 2, sites=[1, 3], min_load=2)
        verdict(proved(looser, steps, bound=2))

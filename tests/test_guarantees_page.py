"""docs/guarantees.md has a row for every guarantee, and its evidence still holds."""

import json
from pathlib import Path

import pytest

import ratiolab as rl
from benchmarks.guarantees import guarantees

DOCS = Path(__file__).parents[1] / "docs"


@pytest.mark.parametrize("claim", guarantees(), ids=lambda c: f"{c['problem']}.{c['method']}")
def test_the_saved_instance_has_the_ratio_on_the_page(claim):
    file = f"worst/{claim['problem']}.{claim['method']}.json"
    saved = json.loads((DOCS / file).read_text("utf-8"))["hunt"]
    assert f"[{saved['ratio']:.4g}]({file})" in (DOCS / "guarantees.md").read_text("utf-8")
    row = rl.compare(rl.load(DOCS / file), [claim["method"]]).rows()[1]
    rough = claim["problem"] == "area-partition"
    assert row["ratio"] == pytest.approx(saved["ratio"], rel=2e-3 if rough else 1e-9)
    assert row["verdict"] == ("violated" if saved["finding"] else "holds")

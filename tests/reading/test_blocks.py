"""A long table is parsed in blocks, and no row may fare differently at a block's edge."""

import pytest

import ratiolab as rl
from ratiolab.reading.cells import delimited

ROWS = 2100


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK", 1)  # then a block has about a thousand rows


def written(path, rows, ending="\n"):
    path.write_text("from,to,length\n" + "\n".join(rows) + ending)
    return path


@pytest.mark.parametrize("ending", ["", "\n", "\n\n"])
def test_every_row_is_read_once_and_in_order(tmp_path, ending):
    rows = [f"{i},{i + 1},{i}" + "\n" * (i % 7 == 0) for i in range(3 * ROWS)]
    network = rl.read_network(written(tmp_path / "links.csv", rows, ending))
    assert network.links.lengths.tolist() == list(range(3 * ROWS))
    assert list(network.labels) == list(map(str, range(3 * ROWS + 1)))


@pytest.mark.parametrize("fault", ["a,b,1,5", "a,b"])
def test_a_faulty_row_is_found_on_either_side_of_a_cut(tmp_path, fault):
    for at in range(830, 838):
        rows = ["a,b,1"] * ROWS
        rows[at] = fault
        with pytest.raises(rl.InputError, match=f"row {at + 2},"):
            rl.read_network(written(tmp_path / "links.csv", rows))

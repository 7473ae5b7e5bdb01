import ratiolab as rl
from ratiolab.datasets.delay import read_congestion


def test_both_spellings_of_an_accent_are_one_node(tmp_path):
    path = tmp_path / "links.csv"
    path.write_text("from,to\nBern,Z\u00fcrich\nZu\u0308rich,Chur\n", encoding="utf-8")
    network = rl.read_network(path)
    assert list(network.labels) == ["Bern", "Z\u00fcrich", "Chur"]
    assert rl.CenterAssignment(network, ["Zu\u0308rich"]).centers == ("Z\u00fcrich",)


def test_loads_may_be_written_as_a_spreadsheet_does(tmp_path):
    path = tmp_path / "congestion.csv"
    path.write_text("load,North\n1.0,4\n2E+00,9\n")
    assert read_congestion(path)["North"].to_dict() == {1: 4, 2: 9}

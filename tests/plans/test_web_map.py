"""The web map in a real browser, with a local Leaflet and no tiles."""

import os
import re
from pathlib import Path

import pandas as pd
import pytest

import ratiolab as rl

DATA = Path(__file__).parents[2] / "data"
LEAFLET = Path(os.environ.get("RATIOLAB_LEAFLET", "/usr/share/javascript/leaflet"))
HOSTILE = "</script><img src=x onerror=document.title='run'>{{ 7 * 7 }}${1}`\\u0041{% x"


def opened(browser, result, folder):
    if not (LEAFLET / "leaflet.js").exists():
        pytest.skip("RATIOLAB_LEAFLET names no folder with leaflet.js")
    rl.plot(result, path := folder / "plan.html")
    page = re.sub(
        r'https://[^"]*/(leaflet\.(js|css))"', rf'{LEAFLET.as_uri()}/\1"', path.read_text()
    )
    path.write_text(page := re.sub(r'"https://[^"]*\{z\}[^"]*"', '"data:,"', page))
    assert not re.search(r'(src|link rel="stylesheet" href)="http', page)
    browser.get(path.as_uri())
    assert [entry for entry in browser.get_log("browser") if entry["source"] == "javascript"] == []
    return lambda selector: browser.find_elements("css selector", selector)


def clicked(find, site):
    site.click()
    cells = [
        cell.get_attribute("textContent") for cell in find(".leaflet-popup th, .leaflet-popup td")
    ]
    return dict(zip(cells[::2], cells[1::2], strict=True))


@pytest.mark.slow
def test_a_click_on_a_site_shows_its_figures(browser, tmp_path):
    homes, sites = DATA / "town-homes.csv", pd.read_csv(DATA / "town-clinics.csv")
    sites = sites.replace({"Granary": HOSTILE})
    network = rl.read_network(homes, sites=sites, roads=DATA / "town-roads.geojson")
    people = rl.read_values(homes, "people")
    result = rl.solve(rl.MaximalCovering(network, 6, 1, demand=people, fixed=sites["name"][:3]))
    find = opened(browser, result, tmp_path)
    assert (len(find(".site.new")), len(find(".site.existing"))) == (3, 3)
    assert (
        find(".leaflet-tile-pane img") and len(find(".leaflet-control-layers-overlays label")) == 4
    )
    (site,) = [site for site in find(".site") if site.get_attribute("title") == HOSTILE]
    figures = clicked(find, site)
    served = f"{result.solution.workloads[HOSTILE]:,.0f}"
    assert (figures["centre"], figures["status"], figures["demand served"]) == (
        HOSTILE,
        "new",
        served,
    )
    assert "(before: 4,917)" in find("aside")[0].text and repr(HOSTILE) in find("aside")[0].text
    assert browser.title.startswith("maximal-covering") and not find("img[src=x]")
    browser.save_screenshot(tmp_path / "plan.png")


@pytest.mark.slow
@pytest.mark.parametrize("kind", [rl.PMedian, rl.Dispersion])
def test_a_plane_has_no_base_map(browser, tmp_path, kind):
    points = pd.DataFrame({"x": [4e5, 4.1e5, 4.5e5], "y": [3e5, 3.3e5, 3e5]}, list("abc"))
    find = opened(browser, rl.solve(kind(points, 2)), tmp_path)
    assert len(find(".site")) == 2 and not find(".leaflet-tile-pane img")
    assert "c" in clicked(find, find(".site[title=c]")[0]).values()


def test_without_coordinates_there_is_no_page(tmp_path):
    with pytest.raises(rl.InputError, match="no coordinates"):
        rl.plot(rl.solve(rl.PMedian([[0, 1], [1, 0]], 1)), tmp_path / "plan.html")

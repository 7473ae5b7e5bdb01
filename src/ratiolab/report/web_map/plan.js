// Draws a plan on a Leaflet map. Text reaches the page through textContent alone.
function drawPlan(map, plan) {
  const INK = "#222222", BLUE = "#0072B2";

  function element(tag, text, parent) {
    const made = document.createElement(tag);
    made.textContent = text;
    return parent ? parent.appendChild(made) : made;
  }

  function table(rows) {
    const made = element("table", "");
    for (const [name, value] of rows) {
      const row = element("tr", "", made);
      element("th", name, row);
      element("td", value, row);
    }
    return made;
  }

  function site(item, at) {
    const mark = element("div", item.status === "existing" ? "\u25C6" : "\u2605");
    const size = item.status === "existing" ? 26 : 36;
    mark.style.cssText = `color: ${item.colour || BLUE}; font: ${size}px/${size}px sans-serif`;
    const className = "site " + (item.status || "");
    const icon = L.divIcon({ html: mark, className, iconSize: [size, size] });
    const name = item.figures.length ? item.figures[0][1] : "";
    const marker = L.marker(at, { icon, title: name });
    const beside = { permanent: true, direction: "right", offset: [12, 0] };
    return item.status === "new" ? marker.bindTooltip(element("span", name), beside) : marker;
  }

  function client(item, at, most) {
    const radius = most ? 2.5 + 7 * Math.sqrt(item.demand / most) : 4;
    const fillColor = item.left_out ? "white" : item.colour || BLUE;
    const color = item.left_out ? INK : "white";
    return L.circleMarker(at, { radius, color, weight: 1, fillColor, fillOpacity: 0.9 });
  }

  function layer(name, items) {
    const most = items.reduce((top, item) => Math.max(top, item.demand || 0), 0);
    const varies = items.some((item) => item.demand < most);
    const sites = name === "centers" || name === "sites";
    return L.featureGroup(items.map((item) => {
      const line = { color: item.colour || BLUE, weight: name === "trips" ? 1 : 3, opacity: 0.8 };
      const drawn = L.geoJSON(item.shape, {
        interactive: item.figures.length > 0,
        pointToLayer: (_, at) => (sites ? site(item, at) : client(item, at, varies && most)),
        style: item.shape.type === "Point" ? {} : line,
      });
      return item.figures.length ? drawn.bindPopup(() => table(item.figures)) : drawn;
    }));
  }

  const groups = {};
  if (plan.roads) {
    const style = { color: "#888888", weight: 1 };
    groups.roads = L.geoJSON(plan.roads, { style, interactive: false });
  }
  const bounds = L.latLngBounds([]);
  for (const [name, items] of Object.entries(plan.layers).reverse()) {
    const group = (groups[name.replace("center", "centre")] = layer(name, items));
    if (items.length) bounds.extend(group.getBounds());
  }

  const panel = element("aside", "", document.body);
  panel.appendChild(table(plan.summary));
  const sites = plan.layers.centers || plan.layers.sites || [];
  const keys = [
    sites.some((item) => item.status === "new") && "\u2605 new site. ",
    sites.some((item) => item.status === "existing") && "\u25C6 existing site. ",
    sites.some((item) => !item.status) && "\u2605 open site. ",
    (plan.layers.clients || []).some((item) => item.left_out) && "\u25CB left out. ",
  ];
  element("p", keys.filter(Boolean).join("") + "Click a mark for its figures.", panel);
  document.title = plan.summary[0][1];

  map.invalidateSize();
  map.fitBounds(bounds, { padding: [30, 30], animate: false });
  Object.values(groups).forEach((group) => group.addTo(map));
  L.control.layers(null, groups, { collapsed: false }).addTo(map);
}

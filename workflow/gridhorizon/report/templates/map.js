// Draws the data of grid_map.py. Names reach the page only as textContent, so they stay text.
"use strict";
(() => {
  const byId = (id) => document.getElementById(id);
  const { years, buses, corridors, short_mwh } = JSON.parse(byId("map-data").textContent);
  const svg = byId("map-grid");
  const slider = byId("map-slider");
  const WIDTH = 680, TALLEST = 520, MARGIN = 24;
  const MOST_LABELS = 260, ROOM_FOR_COUNT = 60, LETTER = 7, CELL = 4;
  const SIDES = [[1, -1], [-1, -1], [1, 1], [-1, 1], [1, 0], [-1, 0], [0, -1], [0, 1]];

  function add(parent, tag, attributes = {}) {
    const element = document.createElementNS(svg.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return parent.appendChild(element);
  }

  // Strokes keep their width under the world's transform, so zooming moves just one element.
  const world = add(svg, "g");
  const [halos, lines, dots] = [add(world, "g"), add(world, "g"), add(world, "g")];
  const labels = add(svg, "g");
  // A bus's `away` points to the side that has the fewest lines, where its label reads best.
  for (const bus of buses) bus.away = { x: 0.01, y: -0.01 };
  for (const corridor of corridors) {
    const [from, to] = corridor.ends.map((end) => buses[end]);
    const length = Math.hypot(from.x - to.x, from.y - to.y) || 1;
    for (const axis of ["x", "y"]) {
      from.away[axis] += (from[axis] - to[axis]) / length;
      to.away[axis] += (to[axis] - from[axis]) / length;
    }
    const place = { x1: from.x, y1: from.y, x2: to.x, y2: to.y };
    corridor.name = `${from.name}–${to.name}`;
    if (corridor.new_circuits.length) corridor.halo = add(halos, "line", place);
    corridor.line = add(lines, "line", place);
    corridor.tip = add(corridor.line, "title");
  }
  for (const bus of buses) {
    const place = { d: `M${bus.x} ${bus.y}h0` };
    if (bus.shed_mw.length) bus.ring = add(dots, "path", place);
    if (bus.storage_mw.length) bus.store = add(dots, "path", place);
    bus.dot = add(dots, "path", place);
    bus.tip = add(bus.dot, "title");
  }

  function loadingClass(percent) {
    if (percent == null) return "unrated";
    return percent >= 100 ? "full" : percent >= 80 ? "heavy" : percent >= 50 ? "medium" : "light";
  }
  function worstLoading(corridor, at) {
    const intact = corridor.loading_percent[at];
    return intact == null ? null : Math.max(intact, corridor.event_percent[at] ?? 0);
  }
  const plural = (count, noun, ending = "s") => `${count} ${noun}${count === 1 ? "" : ending}`;
  const sentence = (name, parts) => [name, parts.filter(Boolean).join(", ")].filter(Boolean).join(": ");

  function showCorridor(corridor, at) {
    const circuits = corridor.circuits[at], added = corridor.new_circuits[at] ?? 0;
    const percent = corridor.loading_percent[at], flow = corridor.flow_mw[at];
    const upgraded = corridor.upgrades[at] ?? 0;
    const fresh = added > (corridor.new_circuits[at - 1] ?? 0);
    corridor.line.setAttribute("class", circuits ? `line ${loadingClass(worstLoading(corridor, at))}${corridor.is_dc ? " dc" : ""}` : "absent");
    corridor.halo?.setAttribute("class", added ? (fresh ? "new fresh" : added > upgraded ? "new" : "new upgraded") : "absent");
    corridor.tip.textContent = sentence(corridor.name, [
      plural(circuits ?? 0, "circuit"),
      added > upgraded && `${added - upgraded} new`,
      upgraded && `${upgraded} upgraded`,
      corridor.is_dc && "DC",
      flow != null && `up to ${flow} MW`,
      percent != null && `${percent}% loaded`,
      corridor.event[at] && `${corridor.event_percent[at]}% after the event ${corridor.event[at]}`,
    ]);
  }

  function showBus(bus, at) {
    const units = bus.new_units[at], shed = bus.shed_mw[at], price = bus.price[at];
    bus.ring?.setAttribute("class", shed ? "bus sheds" : "absent");
    const stores = bus.new_stores[at], storage = bus.storage_mw[at];
    bus.store?.setAttribute("class", storage ? `bus ${stores ? "new-store" : "store"}` : "absent");
    const look = units ? "built" : bus.generates ? "generates" : "";
    bus.dot.setAttribute("class", `bus ${look}`);
    bus.tip.textContent = sentence(`Bus ${bus.id}`, [
      bus.name !== bus.id && bus.name,
      bus.zone && `zone ${bus.zone}`,
      price != null && `mean price ${price} per MWh`,
      units && plural(units, "new unit"),
      storage && `${storage} MW of storage`,
      stores && plural(stores, "new storage unit"),
      shed && `sheds up to ${shed} MW`,
    ]);
  }

  function showYear() {
    const at = Number(slider.value);
    byId("map-year").textContent = years[at];
    slider.setAttribute("aria-valuetext", years[at]);
    for (const corridor of corridors) showCorridor(corridor, at);
    for (const bus of buses) showBus(bus, at);
    const total = (items, value) => items.reduce((sum, item) => sum + (value(item) ?? 0), 0);
    const units = total(buses, (bus) => bus.new_units[at]);
    const stores = total(buses, (bus) => bus.new_stores[at]);
    const upgrades = total(corridors, (corridor) => corridor.upgrades[at]);
    const shedding = total(buses, (bus) => bus.shed_mw[at] > 0);
    const isPast = corridors.some((corridor) => worstLoading(corridor, at) > 100);
    byId("map-summary").textContent = sentence(years[at], [
      plural(total(corridors, (corridor) => corridor.new_circuits[at]) - upgrades, "new circuit"),
      upgrades && plural(upgrades, "upgrade"),
      units && plural(units, "new unit"),
      stores && plural(stores, "new storage unit"),
      `${plural(total(corridors, (corridor) => worstLoading(corridor, at) >= 100), "corridor")} ${isPast ? "at or past" : "at"} the limit`,
      shedding && `load shed at ${plural(shedding, "bus", "es")}`,
      short_mwh[at] && `generation ${short_mwh[at].toLocaleString("en")} MWh short system-wide`,
    ]);
  }

  function extent(axis) {
    const low = buses.reduce((least, bus) => Math.min(least, bus[axis]), Infinity);
    const high = buses.reduce((most, bus) => Math.max(most, bus[axis]), -Infinity);
    return { middle: (low + high) / 2, size: Math.max(high - low, 1) };
  }
  const across = extent("x"), down = extent("y");
  const tallest = Math.min(TALLEST, 300 + 10 * buses.length);
  const fitted = Math.min((WIDTH - 3 * MARGIN) / across.size, (tallest - 2 * MARGIN) / down.size);
  const height = Math.max(240, fitted * down.size + 2 * MARGIN);
  svg.setAttribute("viewBox", `0 0 ${WIDTH} ${height}`);

  // The buses that matter most get their labels first.
  const reinforced = new Set(corridors.filter((c) => c.halo).flatMap((c) => c.ends.map((end) => buses[end])));
  const weight = (bus) => 2 * (reinforced.has(bus) || bus.new_units.length + bus.new_stores.length > 0) + bus.generates;
  const byWeight = [...buses].sort((a, b) => weight(b) - weight(a));
  let view, found;

  // Takes the cells under a label, unless a bus or another label has one of them.
  function claim(taken, left, top, width) {
    const cells = [];
    for (let x = Math.floor(left / CELL); x <= (left + width) / CELL; x++)
      for (let y = Math.floor(top / CELL); y <= (top + 9) / CELL; y++) cells.push(`${x},${y}`);
    if (left < 0 || left + width > WIDTH || cells.some((cell) => taken.has(cell))) return false;
    cells.forEach((cell) => taken.add(cell));
    return true;
  }

  function showView() {
    const { zoom } = view;
    const left = WIDTH / 2 - zoom * view.x, top = height / 2 - zoom * view.y;
    world.setAttribute("transform", `translate(${left} ${top}) scale(${zoom})`);
    const visible = (found ? [found, ...byWeight.filter((bus) => bus !== found)] : byWeight)
      .map((bus) => ({ bus, x: left + zoom * bus.x, y: top + zoom * bus.y }))
      .filter(({ x, y }) => x > 0 && x < WIDTH && y > 0 && y < height);
    const size = Math.min(1.3, Math.max(0.4, Math.sqrt(130 / (visible.length || 1))));
    svg.style.setProperty("--size", size);
    labels.replaceChildren();
    labelBuses(visible, Math.max(size, 1));
    labelNewCircuits(left, top);
  }

  function labelNewCircuits(left, top) {
    for (const corridor of corridors) {
      const added = corridor.new_circuits[slider.value] - (corridor.upgrades[slider.value] ?? 0);
      const [from, to] = corridor.ends.map((end) => buses[end]);
      if (!added || view.zoom * Math.hypot(from.x - to.x, from.y - to.y) < ROOM_FOR_COUNT) continue;
      const [x, y] = [left + (view.zoom * (from.x + to.x)) / 2, top + (view.zoom * (from.y + to.y)) / 2];
      add(labels, "text", { x, y, class: "added" }).textContent = `+${added}`;
    }
  }

  function labelBuses(visible, size) {
    const taken = new Set(visible.map(({ x, y }) => `${Math.floor(x / CELL)},${Math.floor(y / CELL)}`));
    for (const { bus, x, y } of visible) {
      if (visible.length > MOST_LABELS && bus !== found && weight(bus) < 2) continue;
      const width = LETTER * size * bus.name.length, clear = 6 * size;
      const openness = ([dx, dy]) => (dx * bus.away.x + dy * bus.away.y) / Math.hypot(dx, dy);
      const corners = [...SIDES]
        .sort((a, b) => openness(b) - openness(a))
        .map(([dx, dy]) => [x + dx * clear + ((dx - 1) * width) / 2, y + dy * (clear + 4.5) - 4.5]);
      const corner = corners.find((at) => claim(taken, ...at, width)) ?? (bus === found && corners[0]);
      if (!corner) continue;
      const place = { x: corner[0], y: corner[1] + 9, class: bus === found ? "found" : "" };
      add(labels, "text", place).textContent = bus.name;
    }
  }

  function fit() {
    view = { x: across.middle, y: down.middle, zoom: fitted };
    showView();
  }

  // The point at (x, y) from the middle stays where it is.
  function zoomBy(factor, x = 0, y = 0) {
    const zoom = Math.min(Math.max(view.zoom * factor, fitted / 2), fitted * 500);
    const shift = 1 / view.zoom - 1 / zoom;
    view = { x: view.x + x * shift, y: view.y + y * shift, zoom };
    showView();
  }

  function fromMiddle(event) {
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
    return [point.x - WIDTH / 2, point.y - height / 2];
  }

  function find(text) {
    const wanted = text.trim().toLowerCase();
    const keys = (bus) => (wanted ? [bus.id.toLowerCase(), bus.name.toLowerCase()] : []);
    const matches = buses.filter((bus) => keys(bus).some((key) => key.includes(wanted)));
    found = matches.find((bus) => keys(bus).includes(wanted)) ?? matches[0];
    const close = fitted * Math.max(1, Math.sqrt(buses.length / 80));
    if (found) view = { x: found.x, y: found.y, zoom: Math.max(view.zoom, close) };
    showView();
  }

  let grabbed = null;
  svg.addEventListener("pointerdown", (event) => (grabbed = fromMiddle(event)));
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => (grabbed = null));
  addEventListener("pointermove", (event) => {
    if (!grabbed) return;
    const now = fromMiddle(event);
    view.x -= (now[0] - grabbed[0]) / view.zoom;
    view.y -= (now[1] - grabbed[1]) / view.zoom;
    grabbed = now;
    showView();
  });
  // A pinch on a trackpad arrives as Ctrl and wheel. A plain wheel is left to scroll the page.
  svg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomBy(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 100), ...fromMiddle(event));
  }, { passive: false });
  svg.addEventListener("dblclick", (event) => zoomBy(2, ...fromMiddle(event)));
  byId("map-in").addEventListener("click", () => zoomBy(1.6));
  byId("map-out").addEventListener("click", () => zoomBy(1 / 1.6));
  byId("map-fit").addEventListener("click", fit);
  byId("map-find").addEventListener("input", (event) => find(event.target.value));
  slider.addEventListener("input", () => {
    showYear();
    showView();
  });
  showYear();
  fit();
})();

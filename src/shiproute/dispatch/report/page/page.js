// Everything here is an extra: the page reads fine with scripts turned off.
"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

function make(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

function onZoom(section, zoom) {
  for (const button of all("[data-zoom]", section)) {
    button.addEventListener("click", () => zoom(Number(button.dataset.zoom)));
  }
}

function setUpTips() {
  const tip = document.getElementById("tip");
  const sourceOf = (element) => element?.closest?.(".track a, .pin");
  function show(source) {
    tip.hidden = !source;
    if (!source) return;
    tip.textContent = source.getAttribute("aria-label");
    const box = source.getBoundingClientRect();
    const above = box.top - tip.offsetHeight - 8;
    const left = box.left + box.width / 2 - tip.offsetWidth / 2;
    tip.style.left = `${clamp(left, 8, innerWidth - tip.offsetWidth - 8)}px`;
    tip.style.top = `${above < 0 ? box.bottom + 8 : above}px`;
  }
  addEventListener("pointerover", (event) => show(sourceOf(event.target)));
  addEventListener("focusin", (event) => show(sourceOf(event.target)));
  addEventListener("keydown", (event) => event.key === "Escape" && show(null));
  addEventListener("scroll", () => show(document.querySelector(".track a:is(:hover, :focus)")), true);
}

function setUpGantt(gantt) {
  const frame = gantt.parentElement;
  const ticksByZoom = gantt.dataset.ticks.split("|");
  let zoom = 1;

  function drawTicks(shownZoom) {
    const text = ticksByZoom.slice(0, Math.log2(shownZoom) + 1).findLast(Boolean) ?? "";
    const labels = [];
    const lines = [];
    for (const [at, time, day] of text.split(";").filter(Boolean).map((tick) => tick.split(","))) {
      const label = make("span", make("small", day), time);
      const line = make("i");
      label.style.left = line.style.left = `${at}%`;
      if (at < 100 - 3 / shownZoom) labels.push(label);
      lines.push(line);
    }
    gantt.querySelector(".axis .track").replaceChildren(...labels);
    gantt.querySelector(".grid").replaceChildren(...lines);
  }

  // A phone has room for half as many ticks, and paper always has the whole schedule.
  const redraw = () => drawTicks(Math.max(frame.clientWidth < 640 ? zoom / 2 : zoom, 1));
  addEventListener("beforeprint", () => drawTicks(1));
  addEventListener("afterprint", redraw);
  onZoom(gantt.closest("section"), (factor) => {
    const middle = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
    zoom = clamp(zoom * factor, 1, 64);
    gantt.style.width = `${zoom * 100}%`;
    gantt.classList.toggle("zoomed", zoom > 1);
    redraw();
    frame.scrollLeft = middle * frame.scrollWidth - frame.clientWidth / 2;
  });
  // A row is one Tab stop; the arrow keys move along it.
  gantt.addEventListener("keydown", (event) => {
    const step = { ArrowRight: "nextElementSibling", ArrowLeft: "previousElementSibling" }[event.key];
    if (!step || !event.target.closest(".track")) return;
    event.preventDefault();
    event.target[step]?.focus();
  });
}

function setUpMap(map) {
  const svg = map.querySelector("svg");
  const scale = document.getElementById("scale");
  const { width: fullWidth, height: fullHeight } = svg.viewBox.baseVal;
  const isCrowded = svg.classList.contains("crowded");
  let showsAll = true;
  let view = { x: fullWidth / 2, y: fullHeight / 2, zoom: 1 };

  function draw() {
    const width = fullWidth / view.zoom;
    const height = fullHeight / view.zoom;
    view.x = clamp(view.x, width / 2, fullWidth - width / 2);
    view.y = clamp(view.y, height / 2, fullHeight - height / 2);
    svg.setAttribute("viewBox", `${view.x - width / 2} ${view.y - height / 2} ${width} ${height}`);
    svg.classList.toggle("zoomed", view.zoom > 1);
    svg.classList.toggle("crowded", isCrowded && showsAll && view.zoom < 8);
    svg.style.setProperty("--pixel", width / Math.max(svg.clientWidth, 480));
    const across = map.dataset.widthMeters / view.zoom;
    const power = 10 ** Math.floor(Math.log10(across / 5));
    const meters = [5, 2, 1].map((step) => step * power).find((length) => length <= across / 5);
    scale.style.width = `${(100 * meters) / across}%`;
    scale.textContent = meters >= 1000 ? `${meters / 1000} km` : `${meters} m`;
  }

  function showOnly(chosen) {
    for (const layer of all("[data-layer]", svg)) {
      layer.classList.toggle("away", chosen !== "" && layer.dataset.layer !== chosen);
    }
    showsAll = chosen === "";
    const box = svg.querySelector(`path[data-layer="${chosen}"]`)?.getBBox();
    const fit = box?.width || box?.height ? 0.85 * Math.min(fullWidth / box.width, fullHeight / box.height) : 1;
    view = { x: box ? box.x + box.width / 2 : 0, y: box ? box.y + box.height / 2 : 0, zoom: clamp(fit, 1, 32) };
    draw();
  }

  const section = map.closest("section");
  onZoom(section, (factor) => {
    view.zoom = clamp(view.zoom * factor, 1, 32);
    draw();
  });
  section.querySelector("select")?.addEventListener("change", (event) => showOnly(event.target.value));
  let dragged = 0;
  svg.addEventListener("pointerdown", () => (dragged = 0));
  // A browser would drag a pin's link away, or follow it where the drag ends.
  svg.addEventListener("dragstart", (event) => event.preventDefault());
  svg.addEventListener("click", (event) => dragged > 4 && event.preventDefault());
  svg.addEventListener("reveal", (event) => {
    if (event.target.closest(".away")) showOnly((section.querySelector("select").value = ""));
    [view.x, view.y = 0] = event.target.style.translate.split(" ").map(parseFloat);
    draw();
  });
  svg.addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
    if (view.zoom === 1) return;
    const unit = fullWidth / view.zoom / svg.clientWidth;
    view.x -= event.movementX * unit;
    view.y -= event.movementY * unit;
    draw();
  });
  addEventListener("resize", draw);
  draw();
}

const linkOf = (event) => event.target.closest("a[href]")?.getAttribute("href") ?? "";

// Such as "Van 1, stop 3: Delivery Corner bakery", for the row of a visit or a skipped shipment.
function nameOf(row) {
  const route = row.closest(".route")?.querySelector("h3").textContent;
  const parts = [...row.cells[route ? 1 : 0].childNodes].filter((node) => !node.matches?.(".go, .badge, .note"));
  const words = parts.map((node) => node.textContent).join("").trim();
  const number = row.cells[0].textContent;
  return route ? `${route}${number && `, stop ${number}`}: ${words}` : `Skipped: ${words}`;
}

// The chosen stop is marked on the schedule, the map and the table, with a button for each.
function setUpChoice() {
  const panel = document.getElementById("choice");
  const [toBar, toPin, toRow, clear] = all("button", panel);
  let marked = new Map();

  function choose(id) {
    const row = document.getElementById(id)?.closest("tr[id]");
    for (const element of marked.values()) element?.classList.remove("chosen");
    panel.hidden = !row;
    if (!row) return;
    marked = new Map([
      [toBar, document.querySelector(`.bar[href="#${row.id}"]`)],
      [toPin, document.querySelector(`.pin:is([href="#${row.id}"], [data-others~="${row.id}"])`)],
      [toRow, row],
    ]);
    for (const [button, element] of marked) {
      element?.classList.add("chosen");
      button.disabled = !element;
    }
    // What comes last is drawn on top.
    const pin = marked.get(toPin);
    pin?.parentNode.append(pin);
    if (pin?.parentNode.dataset.layer) pin.ownerSVGElement.append(pin.parentNode);
    panel.firstElementChild.textContent = nameOf(row);
  }

  for (const button of [toBar, toPin, toRow]) {
    button.addEventListener("click", () => {
      const element = marked.get(button);
      element.closest("details")?.setAttribute("open", "");
      element.dispatchEvent(new Event("reveal", { bubbles: true }));
      const shown = button === toPin ? element.ownerSVGElement : element;
      shown.scrollIntoView({ block: "center", inline: button === toBar ? "center" : "nearest" });
    });
  }
  clear.addEventListener("click", () => choose(""));
  addEventListener("keydown", (event) => event.key === "Escape" && choose(""));
  addEventListener("click", (event) => {
    const link = linkOf(event);
    const id = link.startsWith("#") ? link.slice(1) : event.target.closest("tr[id]")?.id;
    // The browser must follow a pin's link before the pin is moved.
    if (id && !event.defaultPrevented) setTimeout(choose, 0, id);
  });
  addEventListener("hashchange", () => choose(location.hash.slice(1)));
  choose(location.hash.slice(1));
}

function setUpSearch(search) {
  const [input, list] = search.children;
  // Width, accents and case do not count, and any punctuation is a space.
  const fold = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/[\p{P}\s]+/gu, " ").trim();
  const joined = (text) => text.replaceAll(" ", "");
  let rows;
  input.addEventListener("input", () => {
    // A shipment's visit to its customer comes before that to the depot.
    rows ??= [...all("tr[id]:not([data-depot])"), ...all("[data-depot]")].map((row) => {
      const text = fold([nameOf(row), ...all(".note", row).map((note) => note.textContent)].join(" "));
      return { id: row.id, name: nameOf(row), text, letters: joined(text) };
    });
    const wanted = fold(input.value);
    const rank = (row) => ` ${row.text} `.includes(` ${wanted} `) + row.text.includes(wanted);
    const found = rows.filter((row) => row.letters.includes(joined(wanted))).sort((a, b) => rank(b) - rank(a));
    const items = found.map((row) => Object.assign(make("a", row.name), { href: `#${row.id}`, tabIndex: -1 }));
    if (!found.length) items.push(make("span", "No stop has that in its label, address or notes."));
    list.replaceChildren(...items.map((item) => make("li", item)));
    list.hidden = !wanted;
  });
  input.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && !list.hidden) list.querySelector("a")?.click();
  });
  // The results are one Tab stop with the field; the arrow keys move through them.
  search.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step || list.hidden) return;
    event.preventDefault();
    const order = [input, ...all("a", list)];
    order[order.indexOf(event.target) + step]?.focus();
  });
  // A link moves the focus to its row, which is far from the buttons for it.
  list.addEventListener("click", () => setTimeout(() => setTimeout(() => {
    document.querySelector("#choice button:enabled")?.focus({ preventScroll: true });
  })));
  addEventListener("click", (event) => (list.hidden = event.target !== input || !input.value));
}

function setUpFolds() {
  // Not every browser opens a folded section when a link points into it.
  function unfold(hash) {
    const target = document.getElementById(hash.slice(1));
    if (target?.closest("details")) target.closest("details").open = true;
    return target;
  }
  addEventListener("click", (event) => event.defaultPrevented || unfold(linkOf(event)));
  unfold(location.hash)?.scrollIntoView();
  let folded = [];
  addEventListener("beforeprint", () => {
    folded = all("details:not([open])");
    for (const details of folded) details.open = true;
  });
  addEventListener("afterprint", () => {
    for (const details of folded) details.open = false;
  });
}

for (const tools of all(".tools")) tools.hidden = false;
setUpTips();
all("#gantt").forEach(setUpGantt);
all("#map").forEach(setUpMap);
all("#search").forEach(setUpSearch);
setUpFolds();
setUpChoice();
document.body.classList.add("scripted");

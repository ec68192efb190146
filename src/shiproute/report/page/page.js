// Everything here is an extra: the page reads fine with scripts turned off.
"use strict";

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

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
  let zoom = 1;
  onZoom(gantt.closest("section"), (factor) => {
    const middle = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
    zoom = clamp(zoom * factor, 1, 64);
    gantt.style.width = `${zoom * 100}%`;
    gantt.classList.toggle("zoomed", zoom > 1);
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
  svg.addEventListener("pointermove", (event) => {
    if (!event.buttons || view.zoom === 1) return;
    const unit = fullWidth / view.zoom / svg.clientWidth;
    view.x -= event.movementX * unit;
    view.y -= event.movementY * unit;
    draw();
  });
  addEventListener("resize", draw);
  draw();
}

function setUpFolds() {
  // Not every browser opens a folded section when a link points into it.
  function unfold(hash) {
    const target = document.getElementById(hash.slice(1));
    if (target?.closest("details")) target.closest("details").open = true;
    return target;
  }
  addEventListener("click", (event) => unfold(event.target.closest("a[href]")?.getAttribute("href") ?? ""));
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
setUpFolds();

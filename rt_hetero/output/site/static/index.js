// The index: sorting and searching the table, and moving about the map.
"use strict";

const body = document.querySelector("#table tbody");
const rows = [...body.rows];
const map = document.getElementById("map");
const areas = [...document.querySelectorAll("#map a")];
const plain = (text) => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase().trim();

const headings = [...document.querySelectorAll("#table thead th")];
const byName = new Intl.Collator(undefined, { numeric: true }).compare;
headings.forEach((heading, column) => {
  heading.querySelector("button").addEventListener("click", () => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headings.forEach((each) => each.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const keyed = rows.map((row) => {
      const cell = row.cells[column];
      return { row, key: column ? parseFloat(cell.dataset.key) : cell.textContent };
    });
    // A row without a figure goes last in either direction.
    const byNumber = (a, b) => isNaN(a) - isNaN(b) || sign * (a - b) || 0;
    keyed.sort((a, b) => (column ? byNumber(a.key, b.key) : sign * byName(a.key, b.key)));
    body.replaceChildren();
    for (const { row } of keyed) body.append(row);
  });
});

const words = rows.map((row) => plain(`${row.cells[0].textContent}\n${row.cells[1].textContent}`));
document.getElementById("search").addEventListener("input", (event) => {
  const sought = plain(event.target.value);
  rows.forEach((row, at) => (row.hidden = !words[at].includes(sought)));
  const kept = new Set(rows.filter((row) => !row.hidden).map((row) => row.querySelector("a").getAttribute("href")));
  areas.forEach((area) => area.classList.toggle("passed", !kept.has(area.getAttribute("href"))));
  document.getElementById("shown").textContent = sought ? `${kept.size} of ${rows.length}` : "";
});

if (map) {
  const frame = document.getElementById("map-frame");
  const label = (area) => area.querySelector("title").textContent;
  for (const type of ["mouseover", "focusin"]) {
    frame.addEventListener(type, (event) => {
      const area = event.target.closest("a");
      if (area) document.getElementById("map-readout").textContent = label(area);
    });
  }

  // The map is one stop for Tab, and the arrow keys go through its regions by name.
  areas.sort((a, b) => byName(label(a), label(b)));
  const enter = (chosen) => areas.forEach((area) => area.setAttribute("tabindex", area === chosen ? 0 : -1));
  enter(areas[0]);
  frame.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
    if (!step || event.altKey) return;
    event.preventDefault();
    const next = areas.at((areas.indexOf(document.activeElement) + step) % areas.length);
    enter(next);
    next.focus();
  });

  // Patterns keep the size that they have in the key, at any size of the map.
  new ResizeObserver(() => {
    const scale = 1 / map.getScreenCTM().a;
    map.querySelectorAll("pattern").forEach((each) => each.setAttribute("patternTransform", `scale(${scale})`));
  }).observe(map);

  let zoom = 1;
  for (const [id, factor] of [["map-in", 2], ["map-out", 0.5]]) {
    document.getElementById(id).addEventListener("click", () => {
      const x = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
      const y = (frame.scrollTop + frame.clientHeight / 2) / frame.scrollHeight;
      zoom = Math.min(16, Math.max(1, zoom * factor));
      map.style.setProperty("--zoom", zoom);
      frame.scrollTo(x * frame.scrollWidth - frame.clientWidth / 2, y * frame.scrollHeight - frame.clientHeight / 2);
    });
  }
}

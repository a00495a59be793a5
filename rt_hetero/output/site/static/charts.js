// A region's charts. They share one span of days, and each fits its height to what is in that span.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const boxes = [...document.querySelectorAll(".chart")];
const DAY = 864e5;
const GREY = "95,105,115";
const LOOKS = {
  reported: { name: "Reported", rgb: "120,130,140" },
  incomplete: { name: "Incomplete", rgb: "120,130,140" },
  final: { name: "Once complete", rgb: "150,100,0" },
  expected: { name: "Expected", rgb: "0,114,178" },
  estimate: { name: "Rt", rgb: "0,114,178" },
  unreliable: { name: "Unreliable", rgb: GREY, dash: "dot", faint: true },
  forecast: { name: data.whatIf ? "What-if" : "Forecast", rgb: "150,60,140", dash: "dash" },
};

const origin = data.start && Date.parse(data.start);
const stamp = (day) => new Date(origin + day * DAY).toISOString();
const toX = (day) => (data.start ? stamp(day).slice(0, 19) : day + 1);
const toDay = (x) => {
  if (!data.start) return x - 1;
  const [date, time = "00:00"] = x.split(/[ T]/);
  return (Date.parse(`${date}T${time.length > 2 ? time : `${time}:00`}Z`) - origin) / DAY;
};
const dayName = (day) => (data.start ? stamp(day).slice(0, 10) : `Day ${day + 1}`);
const daysOf = (chart) => [...new Set(Object.values(chart.series).flatMap((s) => s.day))].sort((a, b) => a - b);

function number(value, chart) {
  if (value === null) return "no limit";
  if (chart.rt) return value.toFixed(2);
  return value.toLocaleString("en", value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 });
}

function words(chart, key, at) {
  const s = chart.series[key];
  const centre = (s.value ?? s.median)[at];
  if (centre === null) return "";
  const span = s.lower_95?.[at] == null ? "" : ` (95%: ${number(s.lower_95[at], chart)} to ${number(s.upper_95[at], chart)})`;
  return `${LOOKS[key].name} ${number(centre, chart)}${span}${data.doubt && !s.value ? ", in doubt" : ""}`;
}

// The positions of each unbroken stretch of a series. A forecast may go by weeks.
function runs(s, key) {
  const found = [];
  s.day.forEach((day, at) => {
    if (s.median[at] === null) return;
    const last = found.at(-1)?.at(-1);
    if (last !== undefined && (key === "forecast" || s.day[last] === day - 1)) found.at(-1).push(at);
    else found.push([at]);
  });
  return found;
}

function traces(chart, key) {
  const s = chart.series[key];
  const look = LOOKS[key];
  const colour = (alpha) => `rgba(${data.doubt && !s.value ? GREY : look.rgb},${alpha})`;
  const common = { name: look.name, legendgroup: key, hovertemplate: "%{hovertext}<extra></extra>" };
  const all = { ...common, x: s.day.map(toX), hovertext: s.day.map((_, at) => words(chart, key, at)) };
  if (s.value && chart.bars) {
    const width = s.days.map((days) => (days - (days > 1 ? 0.5 : 0.1)) * (data.start ? DAY : 1));
    const offset = s.days.map((days) => -(days - 0.5) * (data.start ? DAY : 1));
    const pattern = key === "incomplete" ? { shape: "/", size: 5, fgcolor: colour(1), bgcolor: "#fff" } : {};
    return [{ ...all, type: "bar", y: s.value, width, offset, marker: { color: colour(0.55), pattern } }];
  }
  if (s.value) {
    const marker = { color: "#1d252c", size: 5, symbol: key === "incomplete" ? "circle-open" : "circle" };
    return [{ ...all, mode: "markers", y: s.value, marker }];
  }
  const whiskers = (ats) => ({
    array: ats.map((at) => s.upper_95[at] - s.median[at]),
    arrayminus: ats.map((at) => s.median[at] - s.lower_95[at]),
    color: colour(0.8), thickness: 1, width: 0,
  });
  if (key === "final") {
    const marker = { color: colour(1), symbol: "diamond", size: 6 };
    return [{ ...all, mode: "markers", y: s.median, marker, error_y: whiskers([...s.day.keys()]) }];
  }
  const parts = runs(s, key);
  const joined = (pick) => parts.flatMap((run) => [...pick(run), null]);
  const bands = [95, 50].map((level) => {
    const [lower, upper] = [s[`lower_${level}`], s[`upper_${level}`]];
    const known = (run) => run.filter((at) => lower[at] !== null);
    const round = (there, back) => joined((run) => [...known(run).map(there), ...known(run).reverse().map(back)]);
    const x = (at) => toX(s.day[at]);
    return {
      x: round(x, x), y: round((at) => lower[at], (at) => upper[at] ?? 1e10), mode: "lines", line: { width: 0 },
      fill: "toself", fillcolor: colour(look.faint ? 0.1 : 0.17), hoverinfo: "skip", showlegend: false, legendgroup: key,
    };
  });
  const pick = (values) => joined((run) => run.map((at) => values[at]));
  const lone = parts.filter((run) => run.length === 1).flat();
  return [
    ...bands,
    { ...common, x: pick(all.x), y: pick(s.median), hovertext: pick(all.hovertext), mode: "lines", line: { color: colour(1), width: 2, dash: look.dash } },
    { x: lone.map((at) => all.x[at]), y: lone.map((at) => s.median[at]), mode: "markers", marker: { color: colour(1), size: 4 }, error_y: whiskers(lone), hoverinfo: "skip", showlegend: false },
  ];
}

// Vague days and a forecast's upper tail would flatten all else, so they may run out of view.
function height(chart, [from, to]) {
  const seen = (keys, columns) =>
    keys.filter((key) => key in chart.series).flatMap((key) => {
      const s = chart.series[key];
      return columns.flatMap((name) => s[name]?.filter((value, at) => value !== null && s.day[at] >= from && s.day[at] <= to) ?? []);
    });
  const wide = ["value", "median", "lower_95", "upper_95"];
  let firm = seen(["reported", "incomplete", "estimate"], wide).concat(seen(["expected", "final"], ["median"]));
  if (!firm.length) firm = seen(["unreliable", "forecast"], wide);
  if (chart.rt) firm.push(0.95, 1.05);
  const [low, high] = [chart.rt ? Math.min(...firm) : 0, Math.max(0, ...firm) || 1];
  const ahead = seen(["forecast", "final"], wide);
  const bottom = Math.max(low - (high - low) / 2, Math.min(low, ...ahead), 0);
  const top = Math.min(high + (high - low), Math.max(high, ...ahead));
  return [Math.max(0, bottom - 0.05 * (top - bottom)), top + 0.05 * (top - bottom)];
}

const days = data.charts.map(daysOf);
const whole = [Math.min(0, ...days.map((each) => each[0] ?? 0)) - 1, Math.max(data.last, ...days.map((each) => each.at(-1) ?? 0)) + 1];
const recent = (count) => [Math.max(whole[0], data.last - count), whole[1]];
let span = recent(182);
let drawing = false;

async function show([from, to]) {
  const width = Math.min(Math.max(to - from, 7), whole[1] - whole[0]);
  const start = Math.min(Math.max(from, whole[0]), whole[1] - width);
  span = [start, start + width];
  drawing = true;
  await Promise.all(boxes.map((box, at) => Plotly.relayout(box, { "xaxis.range": span.map(toX), "yaxis.range": height(data.charts[at], span) })));
  drawing = false;
}

data.charts.forEach(async (chart, index) => {
  const box = boxes[index];
  const rule = (ends, dash) => ({ type: "line", line: { color: "#1d252c", width: 1, dash }, ...ends });
  const shapes = [];
  if (chart.rt) shapes.push(rule({ xref: "paper", x0: 0, x1: 1, y0: 1, y1: 1 }));
  if (chart.series.forecast) shapes.push(rule({ yref: "paper", y0: 0, y1: 1, x0: toX(data.last + 0.5), x1: toX(data.last + 0.5) }, "dot"));
  const order = Object.keys(LOOKS).filter((key) => key in chart.series);
  await Plotly.newPlot(box, order.flatMap((key) => traces(chart, key)), {
    margin: { l: 46, r: 8, t: 8, b: 42 },
    font: { family: "system-ui, sans-serif", size: 12, color: "#1d252c" },
    xaxis: { type: data.start ? "date" : "linear", range: span.map(toX), hoverformat: data.start ? "%Y-%m-%d" : "d", showgrid: false, zeroline: false, ticks: "outside", title: { text: data.start ? "" : "Day" } },
    yaxis: { range: height(chart, span), fixedrange: true, zeroline: false },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", itemclick: false, itemdoubleclick: false },
    showlegend: true, barmode: "overlay", hovermode: "x unified", hoverdistance: 10, shapes,
    // A finger must be able to scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  }, { displayModeBar: false, responsive: true, showTips: false, doubleClick: false });

  let cursor = null;
  const read = (day) => {
    cursor = day;
    const said = order.map((key) => {
      const at = chart.series[key].day.indexOf(day);
      return at < 0 ? "" : words(chart, key, at);
    });
    box.nextElementSibling.textContent = `${dayName(day)}: ${said.filter(Boolean).join("; ") || "no value"}`;
  };
  for (const type of ["plotly_hover", "plotly_click"]) box.on(type, (event) => read(Math.round(toDay(event.points[0].x))));
  box.on("plotly_relayout", (change) => {
    if (!drawing && "xaxis.range[0]" in change) show(box.layout.xaxis.range.map(toDay));
  });
  box.addEventListener("keydown", async (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, PageUp: -7, PageDown: 7, Home: -Infinity, End: Infinity }[event.key];
    const own = days[index];
    if (!step || event.altKey || !own.length) return;
    event.preventDefault();
    const from = own.findLastIndex((day) => day <= (cursor ?? data.last));
    const day = own[Math.min(Math.max(from + (cursor === null && Math.abs(step) === 1 ? 0 : step), 0), own.length - 1)];
    read(day);
    const half = (span[1] - span[0]) / 2;
    if (day < span[0] || day > span[1]) await show([day - half, day + half]);
    Plotly.Fx.hover(box, { xval: data.start ? origin + day * DAY : day + 1 });
  });
});

document.querySelectorAll("[data-days]").forEach((button) => button.addEventListener("click", () => show(recent(Number(button.dataset.days)))));
document.querySelectorAll("[data-zoom]").forEach((button) =>
  button.addEventListener("click", () => show([span[1] - (span[1] - span[0]) * button.dataset.zoom, span[1]])),
);

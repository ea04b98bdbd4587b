"use strict";
// The content has a `title`, a `summary`, what the `score` means, the two layers' `columns`, and the
// `groups`. A group has its `place`, `examples`, `evidence`, `edges`, `expected`, `score` and
// `beyondChance`, a `picture` whose rows are side number `down`, and two `sides`. A side has its
// members' `labels`, `names` (or null), `ties` and `degree`, strongest first.
const content = JSON.parse(document.getElementById("content").textContent);

// Only rows that somebody asked for are made, which keeps groups of thousands quick.
const FIRST_ROWS = 12;
const MORE_ROWS = 500;
const CELL_PIXELS = 16; // as the height of a row's name in the style sheet
const MOST_NAMED_ROWS = 30;
const LONGEST_TEXT = 200;
const SHORT_TEXT = 16;

const byId = (id) => document.getElementById(id);
const figure = (value) => value.toLocaleString("en", { maximumFractionDigits: value < 100 ? 1 : 0 });
const chance = (value) => (value < 1 ? value.toPrecision(2) : figure(value));
const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
const cut = (text) => (text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT)}…` : text);

// Strings among the children become text nodes, never markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A row whose first `texts` cells are text, and whose others are numbers.
function row(tag, texts, cells) {
  const kind = (cell, at) => `${at >= texts ? "number" : ""} ${cell.length <= SHORT_TEXT ? "short" : ""}`;
  return element("tr", {}, ...cells.map((cell, at) => element(tag, { className: kind(cell, at) }, cell)));
}

const describe = (side, at) => cut(`${side.labels[at]} ${side.names?.[at] ?? ""}`.trim());

// A table of one side's members. Its `show` takes the text to search for, and counts the matches.
function memberTable(side, column) {
  const texts = side.names ? [side.labels, side.names] : [side.labels];
  const titles = [cut(column), ...(side.names ? ["Name"] : []), "Ties inside", "In all"];
  const body = element("tbody", {});
  const more = element("button", { type: "button", onclick: () => extend(MORE_ROWS) });
  const head = element("thead", {}, row("th", texts.length, titles));
  const box = element("div", {}, element("table", {}, head, body), more);
  let matches = [];
  let searchable;

  function extend(count) {
    for (const at of matches.slice(body.rows.length, body.rows.length + count)) {
      const cells = [...texts.map((list) => cut(list[at])), figure(side.ties[at]), figure(side.degree[at])];
      body.append(row("td", texts.length, cells));
    }
    const left = matches.length - body.rows.length;
    more.hidden = left === 0;
    more.textContent = left > MORE_ROWS ? `Show ${MORE_ROWS} more of ${figure(left)}` : `Show ${left} more`;
  }

  function show(wanted) {
    matches = [...side.labels.keys()];
    if (wanted) {
      searchable ??= matches.map((at) => texts.map((list) => list[at]).join(" ").toLowerCase());
      const isExact = (at) => side.labels[at].toLowerCase() === wanted;
      matches = matches.filter((at) => searchable[at].includes(wanted));
      matches.sort((a, b) => isExact(b) - isExact(a));
    }
    body.replaceChildren();
    extend(FIRST_ROWS);
    box.hidden = matches.length === 0;
    return matches.length;
  }

  return { box, show };
}

function picture(group) {
  const [down, across] = [group.down, 1 - group.down].map((at) => group.sides[at]);
  const [height, width] = [down.labels.length, across.labels.length];
  const legend =
    `Rows: ${cut(content.columns[group.down])}. Columns: ${cut(content.columns[1 - group.down])}. ` +
    "The strongest come first, and dark is an edge. Point at the picture for the members.";
  const caption = element("figcaption", {}, legend);
  const image = element("img", {
    src: group.picture,
    alt: `The edges of group ${group.place} as a matrix`,
    height: Math.min(height, MOST_NAMED_ROWS) * CELL_PIXELS,
    width: Math.min(width, 100) * CELL_PIXELS,
  });
  const memberAt = (side, share) =>
    describe(side, Math.max(0, Math.min(Math.floor(share * side.labels.length), side.labels.length - 1)));
  image.onpointermove = ({ offsetX, offsetY }) => {
    const pair = [memberAt(down, offsetY / image.clientHeight), memberAt(across, offsetX / image.clientWidth)];
    caption.textContent = pair.join(" × ");
  };
  image.onpointerleave = () => (caption.textContent = legend);
  const matrix = element("div", { className: "matrix" }, image);
  if (height <= MOST_NAMED_ROWS) {
    const names = down.labels.map((label, at) => element("div", {}, cut(down.names?.[at] || label)));
    matrix.prepend(element("div", { className: "rows" }, ...names));
  }
  return element("figure", {}, matrix, caption);
}

// A group's line in the ranking and its section. Returns what filters both by a search.
function addGroup(group, ranking) {
  const id = `group-${group.place}`;
  const line = row("td", 2, [
    String(group.place),
    element("a", { href: `#${id}` }, group.examples),
    ...group.sides.map((side) => figure(side.labels.length)),
    figure(group.edges),
    chance(group.expected),
    (group.beyondChance ? "" : "(no more than chance) ") + group.score.toFixed(1),
  ]);
  const tables = group.sides.map((side, at) => memberTable(side, content.columns[at]));
  const section = element(
    "section",
    { id },
    element("h2", {}, `${group.place}. ${group.examples}`),
    element("p", { className: group.beyondChance ? "" : "caution" }, group.evidence),
    picture(group),
    element("div", { className: "members" }, ...tables.map((table) => table.box)),
  );
  ranking.append(line);
  byId("groups").append(section);
  return (wanted) => {
    const matches = tables[0].show(wanted) + tables[1].show(wanted);
    line.hidden = section.hidden = matches === 0;
    return matches;
  };
}

function search(filters) {
  const wanted = byId("search").value.trim().toLowerCase();
  const counts = filters.map((filter) => filter(wanted)).filter((count) => count > 0);
  const total = counts.reduce((sum, count) => sum + count, 0);
  const found = `${counted(total, "member")} in ${counted(counts.length, "group")}`;
  byId("hits").textContent = !wanted ? "" : total ? found : "No group has such a member";
  byId("ranking").hidden = counts.length === 0;
}

function start() {
  document.title = byId("title").textContent = content.title;
  byId("summary").textContent = content.summary;
  byId("score").textContent = content.score;
  const titles = ["#", "Strongest members", ...content.columns.map(cut), "Edges", "By chance", "Score"];
  const ranking = element("tbody", {});
  byId("ranking").append(element("thead", {}, row("th", 2, titles)), ranking);
  const filters = content.groups.map((group) => addGroup(group, ranking));
  byId("finder").hidden = filters.length === 0;
  byId("search").oninput = () => search(filters);
  search(filters);
}

start();

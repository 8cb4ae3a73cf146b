// Steps through runs, filters tables and opens obligations. Text enters the page only as text.
"use strict";
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

// Scrolls `box`, but never the page, until `item` is in view.
function reveal(item, box) {
  const inner = item.getBoundingClientRect(), outer = box.getBoundingClientRect();
  const beyond = (near, far) => inner[near] < outer[near] || inner[far] > outer[far];
  const offset = (near, far) => (inner[near] + inner[far] - outer[near] - outer[far]) / 2;
  if (beyond("left", "right")) box.scrollLeft += offset("left", "right");
  if (beyond("top", "bottom")) box.scrollTop += offset("top", "bottom");
}

function zoomable(figure) {
  const svg = figure.querySelector("svg"), box = svg.parentNode;
  for (const button of all("[data-zoom]", figure)) {
    button.onclick = () => {
      const factor = Number(button.dataset.zoom);
      const middle = (scrolled, size) => (scrolled + size / 2) * factor - size / 2;
      const centre = [middle(box.scrollLeft, box.clientWidth), middle(box.scrollTop, box.clientHeight)];
      svg.style.cssText = `width:${svg.getBoundingClientRect().width * factor}px;height:auto`;
      svg.classList.remove("fit");
      box.scrollTo(...centre);
    };
  }
}

function playable(figure) {
  const slider = figure.querySelector("input"), end = Number(figure.dataset.end);
  const lines = all(".run li", figure.closest("article")), box = figure.querySelector(".canvas");
  const parts = all("[data-steps]", figure).map(part => [part, part.dataset.steps.split(" ").map(Number)]);
  const [back, next] = all("[data-step]", figure);
  const show = wanted => {
    const step = Math.max(0, Math.min(end, wanted)), line = lines[step - 1];
    slider.value = step;
    back.disabled = step === 0;
    next.textContent = step === end ? "Replay ›" : "Next ›";
    figure.classList.toggle("under-way", step < end);
    for (const [part, steps] of parts) {
      part.classList.toggle("done", steps[0] <= step);
      part.classList.toggle("now", step < end && steps.includes(step));
    }
    lines.forEach(other => other.classList.toggle("now", other === line));
    figure.querySelector("output").textContent = line
      ? `Step ${step} of ${lines.length}: ${line.textContent}`
      : step === 0 ? "The start of the case" : "The end of this run";
    const wishes = step < end ? [".task.now", "g.now"] : ["g.fault", ".arrow.fault"];
    const focus = wishes.map(wish => box.querySelector(wish)).find(Boolean);
    if (focus) reveal(focus, box);
    if (line) reveal(line, line.parentNode);
  };
  slider.oninput = () => show(Number(slider.value));
  back.onclick = () => show(Number(slider.value) - 1);
  next.onclick = () => show((Number(slider.value) + 1) % (end + 1));
  lines.forEach((line, index) => line.onclick = () => show(index + 1));
  lines[0]?.parentNode.classList.add("live");
  addEventListener("beforeprint", () => show(end));
  show(end);
}

function filterable(input) {
  let rows;
  input.oninput = () => {
    rows ??= all(input.dataset.filter).map(row => [row, row.textContent.toLowerCase()]);
    const wanted = input.value.trim().toLowerCase();
    const matches = rows.filter(([row, text]) => !(row.hidden = !text.includes(wanted)));
    rows[0][0].closest(".scroll").classList.toggle("filtered", wanted !== "");
    input.nextElementSibling.textContent = wanted && `${matches.length} of ${rows.length}`;
  };
  addEventListener("beforeprint", () => {
    if (input.value) { input.value = ""; input.oninput(); }
  });
}

function directory(section) {
  const PAGE = 50;
  const { users, roles, tasks, delegations } = JSON.parse(document.getElementById("organisation").textContent);
  const input = section.querySelector("input"), body = section.querySelector("tbody");
  const more = section.querySelector(".more");
  const own = (user, task) => users[user][1].some(role => tasks[task][1].includes(role));
  const borrowed = user => delegations.filter(([, to]) => to === user)
    .flatMap(([from, , lent]) => lent.filter(task => own(from, task)).map(task => [task, from]));
  let found = [];
  const extend = () => {
    for (const user of found.slice(body.rows.length, body.rows.length + PAGE)) {
      const duties = tasks.filter((_, task) => own(user, task)).map(([name]) => name)
        .concat(borrowed(user).map(([task, from]) => `${tasks[task][0]} (for ${users[from][0]})`));
      const row = body.insertRow();
      for (const names of [[users[user][0]], users[user][1].map(role => roles[role]), duties]) {
        row.insertCell().textContent = names.join(", ") || "none";
      }
    }
    more.hidden = body.rows.length === found.length;
  };
  input.oninput = () => {
    const wanted = input.value.trim().toLowerCase();
    const known = [...users.map(([name]) => name), ...roles, ...tasks.map(([name]) => name)];
    const isWhole = known.some(name => name.toLowerCase() === wanted);
    const fits = name => isWhole ? name.toLowerCase() === wanted : name.toLowerCase().includes(wanted);
    const meant = new Set(tasks.filter(([name]) => fits(name)).flatMap(([, allowed]) => allowed));
    roles.forEach((name, role) => fits(name) && meant.add(role));
    found = [...users.keys()].filter(user => fits(users[user][0])
      || users[user][1].some(role => meant.has(role))
      || borrowed(user).some(([task]) => fits(tasks[task][0])));
    section.querySelector("output").textContent = `${found.length} of ${users.length}`;
    body.replaceChildren();
    extend();
  };
  more.onclick = extend;
  section.hidden = false;
  input.oninput();
}

function fold(tree, button) {
  button.ariaExpanded = button.ariaExpanded !== "true";
  let limit = Infinity;
  for (const row of all("li", tree)) {
    const depth = Number(row.dataset.depth);
    row.classList.toggle("folded", depth > limit);
    if (depth <= limit) limit = row.firstChild.ariaExpanded === "false" ? depth : Infinity;
  }
}

// An obligation that the page does not carry is left to the link.
function openObligation(link, event) {
  const script = document.getElementById(`script-${link.dataset.node}`);
  if (!script || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const dialog = document.getElementById("obligation"), file = link.getAttribute("href");
  const [question, answer] = all("a", dialog), text = dialog.querySelector("pre");
  dialog.querySelector("b").textContent = `${link.textContent}: ${link.previousElementSibling.textContent}`;
  question.href = file;
  answer.href = file.replace(/^obligations(.*)smt2$/, "answers$1txt");
  text.textContent = script.content.textContent;
  dialog.querySelector("button").onclick = () => dialog.close();
  dialog.showModal();
  text.scrollTop = 0;
}

all(".tools").forEach(tools => tools.hidden = false);
all("figure").forEach(zoomable);
for (const box of all("figure[data-end='0'] .canvas")) {
  all("g.fault", box).slice(0, 1).forEach(fault => reveal(fault, box));
}
all("figure:not([data-end='0'])").forEach(playable);
all("[data-filter]").forEach(filterable);
all("#directory").forEach(directory);
document.getElementById("tree").onclick = event => {
  if (event.target.matches("button")) fold(event.currentTarget, event.target);
  if (event.target.matches("a")) openObligation(event.target, event);
};

// The course of a sitting: instructions, practice, trials and saving.
// What the experimenter wrote reaches the page only as text, never as HTML.
"use strict";

// Grey between trials. It also keeps a double click from rating an image that nobody saw.
const BLANK_MILLISECONDS = 400;
const PAN_STEP = 48; // CSS pixels
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const byId = (id) => document.getElementById(id);
const panes = { reference: byId("reference"), test: byId("test") };
const viewer = new Viewer(byId("canvas"), byId("stage"), panes, describeView);
const begunHere = new Map(); // by code; all there is where storage is blocked
const atRisk = new Set(); // the codes of sittings with votes that are neither stored nor saved

let sitting = null;
let screenName = null;
let turn = 0; // rises with every change of screen or trial, so that a late image is dropped
let shownAt = 0;
let loadingProblem = "";

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function button(action, ...children) {
  const made = element("button", ...children);
  made.addEventListener("click", action);
  return made;
}

// Screen readers speak a status whenever it is written, even with the same words.
function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function showScreen(name) {
  const changes = name !== screenName;
  screenName = name;
  turn += 1;
  loadingProblem = "";
  for (const screen of document.querySelectorAll("main > *")) screen.hidden = screen.id !== name;
  byId("bar").hidden = name === "welcome";
  viewer.show(null);
  if (changes) (byId(name).querySelector("h1") ?? byId(name)).focus();
}

function sittingsLatestFirst() {
  const known = new Map(begunHere);
  for (const stored of Sitting.allStored()) {
    if (!(known.get(stored.code)?.revision >= stored.revision)) known.set(stored.code, stored);
  }
  return [...known.values()].sort((a, b) => b.started - a.started);
}

// Shares that follow each other cover the images evenly. A page knows only its own browser's past.
function start() {
  const field = byId("number");
  if (!field.reportValidity()) return;
  const before = sittingsLatestFirst()[0]?.share ?? Math.floor(Math.random() * EXPERIMENT.shares.length);
  takeUp(Sitting.start(field.valueAsNumber || before + 1));
  field.value = "";
}

function showWelcome({ wentOnElsewhere = false } = {}) {
  const latestFirst = sittingsLatestFirst();
  byId("sittings").replaceChildren(...latestFirst.map(sittingRow));
  byId("elsewhere").hidden = !wentOnElsewhere;
  setText("start", latestFirst.length ? "Start as a new observer" : "Start");
  byId("start").classList.toggle("main", !latestFirst.some((one) => one.trial));
  showScreen("welcome");
}

// The page never guesses who has sat down: one browser may serve several observers.
function sittingRow(one) {
  const started = new Date(one.started).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const done = `${Math.max(one.counted, 0)} of ${one.toCount} rated`;
  const row = element("li", element("span", `Started ${started}, ${done}`));
  const action = one.trial
    ? button(() => takeUp(one), `Continue as ${one.code}`)
    : button(() => save(one), `Save the votes of ${one.code}`);
  action.classList.toggle("main", Boolean(one.trial));
  row.append(action);
  return row;
}

function takeUp(one) {
  sitting = one.wentOnElsewhere ? Sitting.stored(one.code) : one;
  begunHere.set(sitting.code, sitting);
  goOn();
}

// After every change to the sitting.
function goOn({ afterVote = false } = {}) {
  const stored = sitting.store();
  if (stored) atRisk.delete(sitting.code);
  else if (sitting.votes.length) atRisk.add(sitting.code);
  byId("unstored").hidden = stored;
  showProgress();
  if (!sitting.trial) showScreen("finished");
  else if (afterVote && sitting.counted === 0) showScreen("practised");
  else showTrial();
}

function showProgress() {
  const { practice } = EXPERIMENT;
  const [word, done, all] =
    sitting.counted < 0
      ? ["Practice", sitting.votes.length, practice.length]
      : ["Image", sitting.counted, sitting.toCount];
  setText("count", done < all ? `${word} ${done + 1} of ${all}` : `All ${all} rated`);
  Object.assign(byId("progress"), { max: all, value: done });
  setText("code", sitting.code);
  setText("saved", "");
  byId("undo").setAttribute("aria-disabled", !sitting.votes.length);
}

async function showTrial() {
  showScreen("trial");
  const myTurn = turn;
  const blank = new Promise((resolve) => setTimeout(resolve, BLANK_MILLISECONDS));
  try {
    const [images] = await Promise.all([loadTrial(sitting.trial), blank]);
    if (myTurn !== turn) return;
    shownAt = performance.now();
    viewer.show(images);
    // Only to fill the browser's cache. A failure is reported when that trial's turn comes.
    if (sitting.nextTrial) loadTrial(sitting.nextTrial).catch(() => {});
  } catch (error) {
    if (myTurn !== turn) return;
    loadingProblem = `${error.message} Your votes so far are kept.`;
    describeView();
  }
}

function canVote() {
  return Boolean(viewer.images) && viewer.testSeen && !viewer.magnified;
}

function describeView() {
  const magnified = "The page is magnified. Return it to its normal size to continue.";
  const problem = loadingProblem || (viewer.magnified ? magnified : "");
  setText("problem", problem);
  byId("obstacle").hidden = !problem;
  byId("retry").hidden = !loadingProblem;
  const hints = [];
  if (viewer.flips && !viewer.testSeen) hints.push("Flip to see the test image.");
  if (viewer.pans) hints.push("Only part of the image fits. Drag it, or use the arrow keys.");
  setText("hint", hints.join(" "));
  if (viewer.images) {
    // Not between trials, where a button that vanished would lose the keyboard's focus.
    byId("flip").hidden = !viewer.flips;
    byId("arrange").hidden = !viewer.canArrange;
    byId("arrange").firstChild.textContent = viewer.flips ? "Side by side" : "One at a time";
  }
  for (const choice of byId("scale").children) choice.setAttribute("aria-disabled", !canVote());
}

function vote(rating) {
  if (!canVote()) return;
  if (sitting.wentOnElsewhere) return showWelcome({ wentOnElsewhere: true });
  sitting.vote({
    rating,
    milliseconds: Math.round(performance.now() - shownAt),
    view: viewer.view,
    pixelRatio: devicePixelRatio,
    simulated: Boolean(navigator.webdriver), // a program drives the browser
  });
  goOn({ afterVote: true });
}

function undo() {
  if (!sitting.votes.length) return;
  if (sitting.wentOnElsewhere) return showWelcome({ wentOnElsewhere: true });
  sitting.undo();
  goOn();
}

function save(one) {
  const name = downloadVotes(one.wentOnElsewhere ? Sitting.stored(one.code) : one);
  atRisk.delete(one.code);
  setText("saved", `Look for the file ${name} in your downloads folder.`);
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (viewer.pans && event.key in ARROWS) {
    event.preventDefault();
    return viewer.pan(...ARROWS[event.key].map((sign) => sign * PAN_STEP));
  }
  if (event.repeat) {
    // A key held down acts once. Enter would go on clicking the button that has the focus.
    if (event.key === "Enter") event.preventDefault();
    return;
  }
  if (screenName === "welcome") return;
  // By the key's place too: on a French keyboard the digits need Shift.
  const digit = Number(/^\d$/.test(event.key) ? event.key : /^Digit(\d)$/.exec(event.code)?.[1]);
  if (digit >= 1 && digit <= EXPERIMENT.labels.length) return vote(digit);
  const actions = {
    z: undo,
    backspace: undo,
    s: () => save(sitting),
    f: () => viewer.flip(),
    v: () => viewer.rearrange(),
  };
  actions[event.key.toLowerCase()]?.();
}

function fillIn() {
  const { title, instructions, credit, question, labels, practice, shares, minutes } = EXPERIMENT;
  document.title = title;
  for (const [id, text] of Object.entries({ title, instructions, credit, question })) setText(id, text);
  const task = EXPERIMENT.showsReference
    ? "You will see an original image and a test image. Rate how much the test image is distorted:"
    : "You will see one image at a time. Rate its quality, not its content:";
  setText("task", task);
  setText(
    "length",
    `You will first see ${practice.length} practice images, which do not count. Then you will rate ` +
      `${shares[0].length} images. It takes about ${minutes} minutes, and you can stop and continue later.`,
  );
  byId("numbering").hidden = shares.length === 1;
  labels.forEach((label, place) => {
    const words = () => [element("b", place + 1), ` ${label}`];
    byId("legend").append(element("li", ...words()));
    byId("scale").append(button(() => vote(place + 1), ...words()));
    byId("scale").lastChild.setAttribute("aria-keyshortcuts", place + 1);
  });
}

function listen() {
  const clicks = {
    start,
    begin: showTrial,
    retry: showTrial,
    undo,
    save: () => save(sitting),
    "save-all": () => save(sitting),
    pause: showWelcome,
    leave: showWelcome,
    flip: () => viewer.flip(),
    arrange: () => viewer.rearrange(),
  };
  for (const [id, action] of Object.entries(clicks)) byId(id).addEventListener("click", () => action());
  document.addEventListener("keydown", onKey);
  window.addEventListener("beforeunload", (event) => {
    if (atRisk.size) event.preventDefault();
  });
}

fillIn();
listen();
showWelcome();

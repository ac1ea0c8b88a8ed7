// A random order of the trials, in which no scene comes twice running.
"use strict";

// Each trial is drawn from those of another scene than the last. A scene that holds more than
// half of what is left must come next, or it would have to follow itself later on.
function randomOrder(trials, lastScene = null) {
  const left = [...trials];
  const counts = new Map();
  for (const { scene } of left) counts.set(scene, (counts.get(scene) ?? 0) + 1);
  const order = [];
  while (left.length) {
    const others = left.filter(({ scene }) => scene !== lastScene);
    const urgent = others.filter(({ scene }) => 2 * counts.get(scene) > left.length);
    const choices = [urgent, others, left].find((list) => list.length);
    const trial = choices[Math.floor(Math.random() * choices.length)];
    left.splice(left.indexOf(trial), 1);
    counts.set(trial.scene, counts.get(trial.scene) - 1);
    lastScene = trial.scene;
    order.push(trial);
  }
  return order;
}

// The practice is drawn backwards from the first real trial, so that the rule holds there too.
function sittingOrder({ practice, trials }) {
  const real = randomOrder(trials);
  return [...randomOrder(practice, real[0].scene).reverse(), ...real].map(({ name }) => name);
}

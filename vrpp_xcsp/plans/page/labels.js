"use strict";
// A bar's label is the most of its name that fits on two lines, in whole words.

const LABEL_PADDING = 3, MOST_WORDS = 8;

// The name, and then each run of its words: those that no other name has come first, then the longer, then the earlier.
function runsOf(name, names) {
  const whole = name.split(/\s+/).filter(Boolean), words = whole.slice(0, MOST_WORDS);
  const others = names.filter((each) => each !== name).map((each) => ` ${each} `);
  const isInAnother = (text) => others.some((other) => other.includes(` ${text} `));
  const parts = words
    .flatMap((_, first) => words.slice(first).map((_, more) => words.slice(first, first + more + 1)))
    .filter((run) => run.length < whole.length && (whole.length > 2 ? /\p{L}/u : /[\p{L}\p{N}]/u).test(run[0]))
    .map((run) => ({ run, isShared: isInAnother(run.join(" ")) }))
    .sort((a, b) => a.isShared - b.isShared || b.run.length - a.run.length)
    .map(({ run }) => run);
  return [whole, ...parts];
}

// Returns a function from a name, a bar's width and its font, to the label.
function labeller(allNames) {
  const names = [...new Set(allNames)], known = new Map(), pen = document.createElement("canvas").getContext("2d");
  const family = getComputedStyle(document.body).fontFamily;

  function choices(name, fontPixels, isBold) {
    pen.font = `${isBold ? 700 : 400} ${fontPixels}px ${family}`;
    const layouts = (run) => run.map((_, at) => (at ? [run.slice(0, at).join(" "), run.slice(at).join(" ")] : [run.join(" ")]));
    const measured = (lines) => ({ text: lines.join("\n"), width: Math.max(...lines.map((line) => pen.measureText(line).width)) });
    return runsOf(name, names).flatMap(layouts).map(measured);
  }

  return (name, pixels, fontPixels, isBold) => {
    const key = `${fontPixels} ${isBold} ${name}`;
    if (!known.has(key)) known.set(key, choices(name, fontPixels, isBold));
    return known.get(key).find(({ width }) => width + LABEL_PADDING <= pixels)?.text ?? "";
  };
}


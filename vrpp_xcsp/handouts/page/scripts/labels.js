// A bar's label is the first of its name's short forms that fits on two lines.

const LABEL_FONT_PIXELS = 11, LABEL_PADDING = 4;
const pen = document.createElement("canvas").getContext("2d"), measuredLabels = new Map();

function layoutsOf(forms, isBold) {
  pen.font = `${isBold ? 700 : 400} ${LABEL_FONT_PIXELS}px ${getComputedStyle(document.body).fontFamily}`;
  const measured = (lines) => ({ text: lines.join("\n"), width: Math.max(...lines.map((line) => pen.measureText(line).width)) });
  const broken = (words) => words.slice(1).map((_, at) => measured([words.slice(0, at + 1).join(" "), words.slice(at + 1).join(" ")]));
  const narrowest = (layouts) => layouts.sort((a, b) => a.width - b.width).slice(0, 1);
  return forms.flatMap((form) => [measured([form]), ...narrowest(broken(form.split(" ")))]);
}

function labelFor(forms, pixels, isBold) {
  const key = `${isBold} ${forms.join("\n")}`;
  if (!measuredLabels.has(key)) measuredLabels.set(key, layoutsOf(forms, isBold));
  return measuredLabels.get(key).find(({ width }) => width + LABEL_PADDING <= pixels)?.text ?? "";
}

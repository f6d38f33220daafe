// The map's canvas: what part of the grid it shows, how it is drawn, and how it is moved.

/** The position in the middle of the canvas, in cells, and the CSS pixels per cell. */
const view = { x: 0, y: 0, scale: null };
const DRAG_PIXELS = 4;
const KEY_STEP_PIXELS = 40;
const MARKER_PIXELS = 9;
const MOST_PIXELS_PER_CELL = 400;

const canvas = () => body.querySelector("#viewer canvas");
const borders = data.map.borders.map((rings) => {
  const path = new Path2D();
  for (const ring of rings) ring.forEach(([x, y], i) => (i ? path.lineTo(x, y) : path.moveTo(x, y)));
  return path;
});

const toScreen = ([x, y]) => [
  (x - view.x) * view.scale + canvas().clientWidth / 2,
  (y - view.y) * view.scale + canvas().clientHeight / 2,
];
const toCells = ([left, top]) => [
  (left - canvas().clientWidth / 2) / view.scale + view.x,
  (top - canvas().clientHeight / 2) / view.scale + view.y,
];
const middle = () => [canvas().clientWidth / 2, canvas().clientHeight / 2];
const scaleFor = (width, height) => 0.92 * Math.min(canvas().clientWidth / width, canvas().clientHeight / height);

/** Show all of a region, or without one the whole grid. */
function fit(rings = [[[0, 0], [CELL_COLUMNS, CELL_ROWS]]]) {
  const points = rings.flat();
  const ends = (pick) => points.reduce((a, b) => [pick(a[0], b[0]), pick(a[1], b[1])]);
  const [[west, north], [east, south]] = [ends(Math.min), ends(Math.max)];
  const scale = Math.min(scaleFor(east - west, south - north), MOST_PIXELS_PER_CELL);
  Object.assign(view, { x: (west + east) / 2, y: (north + south) / 2, scale });
}

/** Zoom around a point of the canvas, and then shift the map by some pixels. The grid stays in sight. */
function move(factor, around = middle(), [right, down] = [0, 0]) {
  const [x, y] = toCells(around);
  const least = scaleFor(CELL_COLUMNS, CELL_ROWS) / 2;
  const scale = Math.max(least, Math.min(view.scale * factor, MOST_PIXELS_PER_CELL));
  const kept = view.scale / scale;
  view.x = Math.max(0, Math.min(x + (view.x - x) * kept - right / scale, CELL_COLUMNS));
  view.y = Math.max(0, Math.min(y + (view.y - y) * kept - down / scale, CELL_ROWS));
  view.scale = scale;
}

/** Draw a picture with so many pixels per cell, the borders, the chosen cell, and the markers. */
function paint({ picture, perCell, region, cell, sites, places }) {
  const target = canvas();
  const [width, height] = [target.clientWidth, target.clientHeight];
  Object.assign(target, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = target.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, width, height);
  pen.save();
  pen.translate(...toScreen([0, 0]));
  pen.scale(view.scale, view.scale);
  // Enlarged pixels keep their edges. Shrunken ones are blended, so that thin lines do not flicker.
  pen.imageSmoothingEnabled = view.scale * devicePixelRatio < perCell;
  pen.imageSmoothingQuality = "high";
  pen.drawImage(picture, 0, 0, picture.width / perCell, picture.height / perCell);
  pen.lineJoin = "round";
  const outline = (path, pixels, ink) => {
    Object.assign(pen, { lineWidth: pixels / view.scale, strokeStyle: ink }).stroke(path);
  };
  for (const path of borders) outline(path, 2, "rgb(255 255 255 / 0.6)");
  for (const path of borders) outline(path, 0.8, colour("ink"));
  const square = new Path2D();
  if (cell) square.rect(Math.floor(cell[0]), Math.floor(cell[1]), 1, 1);
  for (const [path, ink] of [[borders[region], colour("ink")], [square, "#d55e00"]].filter(([path]) => path)) {
    outline(path, 4.5, "#fff");
    outline(path, 2.25, ink);
  }
  pen.restore();
  pen.font = `bold 11px ${getComputedStyle(target).fontFamily}`;
  pen.textBaseline = "middle";
  pen.lineJoin = "round";
  for (const [point, name] of places) paintPlace(pen, toScreen(point), name);
  sites.map((point, i) => [toScreen(point), i + 1]).reverse().forEach(([at, rank]) => paintSite(pen, at, rank));
  paintScaleBar(pen, height);
  if (target.dataset.mark) paintMark(pen, target.dataset.mark, width);
}

/** The mark of sample data is part of the drawing, so that it stays with a copy of the map. */
function paintMark(pen, words, width) {
  const room = pen.measureText(words).width + 12;
  Object.assign(pen, { fillStyle: colour("amber") }).fillRect(width - room - 8, 8, room, 20);
  Object.assign(pen, { fillStyle: colour("amber-ink"), textAlign: "right" }).fillText(words, width - 14, 19);
}

function paintLabel(pen, words, left, top) {
  Object.assign(pen, { textAlign: "left", lineWidth: 3, strokeStyle: "#fff", fillStyle: colour("ink") });
  pen.strokeText(words, left, top);
  pen.fillText(words, left, top);
}

function paintPlace(pen, [left, top], name) {
  Object.assign(pen, { lineWidth: 3, strokeStyle: "#fff", fillStyle: colour("ink") });
  pen.strokeRect(left - 3, top - 3, 6, 6);
  pen.fillRect(left - 3, top - 3, 6, 6);
  if (name) paintLabel(pen, name, left + 8, top);
}

function paintSite(pen, [left, top], rank) {
  Object.assign(pen, { lineWidth: 1.5, strokeStyle: colour("ink"), fillStyle: "#fff" }).beginPath();
  pen.arc(left, top, MARKER_PIXELS, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
  Object.assign(pen, { textAlign: "center", fillStyle: colour("ink") }).fillText(rank, left, top + 0.5);
}

function paintScaleBar(pen, height) {
  const pixelsPerKm = (view.scale * 1000) / data.map.cell_m;
  const km = Number(roundStep(50 / pixelsPerKm).toPrecision(3));
  Object.assign(pen, { lineWidth: 3, strokeStyle: "#fff", fillStyle: colour("ink") });
  pen.strokeRect(12, height - 14, km * pixelsPerKm, 3);
  pen.fillRect(12, height - 14, km * pixelsPerKm, 3);
  paintLabel(pen, `${number(km, String(km).split(".")[1]?.length ?? 0)} km`, 12, height - 24);
}

/** Let pointers, the wheel, keys and the buttons move the map. `pick` gets the point of a click. */
function listen(moved, pick) {
  const pointers = new Map();
  let dragged = 0;
  const on = (type, act) => {
    const handle = (event) => event.target === canvas() && act(event, [event.offsetX, event.offsetY]);
    document.addEventListener(type, handle, { passive: false });
  };
  on("pointerdown", (event, at) => {
    if (!pointers.size) dragged = 0;
    pointers.set(event.pointerId, at);
    canvas().setPointerCapture(event.pointerId);
  });
  on("pointermove", (event, at) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    dragged += other ? DRAG_PIXELS : apart(at, before);
    if (other) move(apart(at, other) / (apart(before, other) || 1), other);
    else move(1, at, [at[0] - before[0], at[1] - before[1]]);
    pointers.set(event.pointerId, at);
    moved();
  });
  on("pointerup", (event, at) => pointers.delete(event.pointerId) && dragged < DRAG_PIXELS && pick(at));
  on("pointercancel", (event) => pointers.delete(event.pointerId));
  on("wheel", (event, at) => {
    event.preventDefault();
    move(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), at);
    moved();
  });
  on("keydown", (event) => {
    const shift = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(shift || factor || event.key === "Enter")) return;
    event.preventDefault();
    move(factor ?? 1, middle(), shift?.map((sign) => sign * KEY_STEP_PIXELS));
    if (event.key === "Enter") pick(middle());
    moved();
  });
  document.addEventListener("click", ({ target }) => {
    const step = target.dataset.zoom;
    if (!step) return;
    if (step === "all") fit();
    else move(step === "in" ? 2 : 0.5);
    moved();
  });
  addEventListener("resize", moved);
}

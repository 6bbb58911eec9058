// The layout viewer. The layout is in nm with y upwards; the screen is in CSS pixels.
(async () => {
  const $ = (id) => document.getElementById(id);
  const view = JSON.parse($("view").textContent);
  const canvas = $("canvas"), pen = canvas.getContext("2d"), kept = document.createElement("canvas");
  const links = [...document.querySelectorAll("#markers a")];
  const placeOf = (link) => ({ x: 1000 * link.dataset.x, y: 1000 * link.dataset.y });
  let eye, keptEye, timer, chosen = new Set(), spots = [];  // eye: the point in the middle, and pixels per nm

  async function unpack(text) {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const numbers = new Int32Array(await new Response(stream).arrayBuffer()), polygons = [];
    let at = 1 + 2 * numbers[0], x = 0, y = 0;
    for (let n = 0; n < numbers[0]; n++) {
      const points = numbers.subarray(at, at += 2 * numbers[2 + 2 * n]);
      const p = { net: numbers[1 + 2 * n], points, left: Infinity, bottom: Infinity, right: -Infinity, top: -Infinity };
      for (let i = 0; i < points.length; i += 2) {
        points[i] = x += points[i];
        points[i + 1] = y += points[i + 1];
        p.left = Math.min(p.left, x), p.right = Math.max(p.right, x);
        p.bottom = Math.min(p.bottom, y), p.top = Math.max(p.top, y);
      }
      polygons.push(p);
    }
    return polygons;
  }

  const screenX = (x) => (x - eye.x) * eye.scale + canvas.clientWidth / 2;
  const screenY = (y) => (eye.y - y) * eye.scale + canvas.clientHeight / 2;
  const under = (event) => ({
    x: eye.x + (event.offsetX - canvas.clientWidth / 2) / eye.scale,
    y: eye.y - (event.offsetY - canvas.clientHeight / 2) / eye.scale,
  });

  function paint(layer, opacity, wanted) {
    pen.fillStyle = pen.strokeStyle = layer.colour;
    for (const p of layer.polygons) {
      const left = screenX(p.left), right = screenX(p.right), top = screenY(p.top), bottom = screenY(p.bottom);
      const hidden = right < 0 || bottom < 0 || left > canvas.clientWidth || top > canvas.clientHeight;
      if (hidden || !wanted(p) || (layer.cut && right - left < 1)) continue;
      pen.beginPath();
      for (let i = 0; i < p.points.length; i += 2) pen.lineTo(screenX(p.points[i]), screenY(p.points[i + 1]));
      pen.globalAlpha = opacity;
      pen.fill();
      if (!layer.cut && (eye.scale > 0.012 || chosen.has(p.net))) {  // a highlighted wire may be thinner than a pixel
        pen.closePath();
        pen.globalAlpha = Math.min(1, 1.6 * opacity);
        pen.stroke();
      }
    }
  }

  function draw() {
    const ratio = devicePixelRatio, shown = view.layers.filter((layer) => layer.box.checked);
    kept.width = canvas.width = canvas.clientWidth * ratio;
    kept.height = canvas.height = canvas.clientHeight * ratio;
    pen.scale(ratio, ratio);
    for (const layer of shown) paint(layer, layer.opacity * (chosen.size ? 0.25 : 1), (p) => !chosen.has(p.net));
    if (chosen.size) for (const layer of shown) paint(layer, 0.9, (p) => chosen.has(p.net));
    pen.globalAlpha = 1;
    annotate();
    kept.getContext("2d").drawImage(canvas, 0, 0);
    keptEye = { ...eye };
  }

  function annotate() {
    const taken = [];
    pen.font = "12px system-ui, sans-serif";
    pen.fillStyle = "#f1f5f9", pen.strokeStyle = "#10141c", pen.lineWidth = 3;
    for (const [name, x, y] of view.pins) {  // as many names as have room
      const half = pen.measureText(name).width / 2, left = screenX(1000 * x) - half, base = screenY(1000 * y) + 4;
      if (taken.some((t) => left < t.right + 4 && t.left < left + 2 * half + 4 && Math.abs(t.base - base) < 13)) continue;
      taken.push({ left, right: left + 2 * half, base });
      pen.strokeText(name, left, base);
      pen.fillText(name, left, base);
    }
    const bar = 10 ** Math.floor(Math.log10(160 / eye.scale));
    pen.fillRect(12, canvas.clientHeight - 10, bar * eye.scale, 2);
    pen.fillText(bar / 1000 + " µm", 12, canvas.clientHeight - 16);
    ring(links.map(placeOf), "#ff3b30", 12);
    ring(spots, "#ffd60a", 7);
  }

  function ring(places, colour, radius) {
    pen.strokeStyle = colour;
    for (const { x, y } of places) {
      pen.beginPath();
      pen.arc(screenX(x), screenY(y), radius, 0, 2 * Math.PI);
      pen.stroke();
    }
  }

  // While the view moves, the last picture is stretched. It is drawn again when the view rests.
  function moved() {
    const zoom = eye.scale / keptEye.scale, width = canvas.clientWidth * zoom, height = canvas.clientHeight * zoom;
    pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
    pen.drawImage(kept, screenX(keptEye.x) - width / 2, screenY(keptEye.y) - height / 2, width, height);
    clearTimeout(timer);
    timer = setTimeout(draw, 120);
  }

  function fit() {
    const [left, bottom, right, top] = view.box;
    const scale = 0.92 * Math.min(canvas.clientWidth / (right - left), canvas.clientHeight / (top - bottom));
    eye = { x: (left + right) / 2, y: (bottom + top) / 2, scale };
    draw();
  }

  function holds({ points, left, right, bottom, top }, { x, y }) {
    if (x < left || x > right || y < bottom || y > top) return false;
    let inside = false;
    for (let i = 0, j = points.length - 2; i < points.length; j = i, i += 2) {
      const [x1, y1, x2, y2] = [points[i], points[i + 1], points[j], points[j + 1]];
      if (y1 > y != y2 > y && x < x1 + ((y - y1) * (x2 - x1)) / (y2 - y1)) inside = !inside;
    }
    return inside;
  }

  function netAt(point) {
    for (const layer of view.layers.filter((layer) => layer.box.checked && !layer.cut).reverse()) {
      const found = layer.polygons.find((p) => view.nets[p.net] && holds(p, point));
      if (found) return view.nets[found.net];
    }
    return "";
  }

  function choose(nets, places) {
    chosen = new Set(nets.map((name) => view.nets.indexOf(name)).filter((net) => net >= 0));
    spots = places.map(([x, y]) => ({ x: 1000 * x, y: 1000 * y }));
    $("find").value = nets.join(", ");
  }

  function highlight(name) {
    choose(name ? [name] : [], []);
    draw();
  }

  for (const layer of view.layers) {
    layer.polygons = await unpack(layer.shapes);
    layer.box = Object.assign(document.createElement("input"), { type: "checkbox", checked: true, onchange: draw });
    layer.box.style.accentColor = layer.colour;
    $("layers").appendChild(document.createElement("label")).append(layer.box, layer.layer);
  }
  $("nets").append(...view.nets.filter(Boolean).sort().map((name) => new Option(name)));
  $("find").oninput = ({ target }) => (!target.value || view.nets.includes(target.value)) && highlight(target.value);
  $("fit").onclick = onresize = fit;
  for (const link of links) link.onclick = () => { eye = { ...placeOf(link), scale: 0.1 }; draw(); };
  for (const cause of document.querySelectorAll("[data-shows]")) {
    const { nets, places } = JSON.parse(cause.dataset.shows);
    cause.onclick = () => { choose(nets, places); fit(); $("readout").textContent = cause.title; };
  }
  for (const name of document.querySelectorAll(".net")) {
    name.onclick = () => { highlight(name.textContent); $("viewer").scrollIntoView(); };
  }

  let grip = null, dragged = false;
  canvas.onpointerdown = (event) => { grip = under(event); dragged = false; };
  canvas.onpointerleave = () => { grip = null; };
  canvas.onpointerup = (event) => { if (grip && !dragged) highlight(netAt(grip)); grip = null; };
  canvas.onpointermove = (event) => {
    const at = under(event);
    if (grip && (dragged ||= Math.hypot(at.x - grip.x, at.y - grip.y) * eye.scale > 3)) {
      eye.x += grip.x - at.x, eye.y += grip.y - at.y;
      return moved();
    }
    $("readout").textContent = `(${(at.x / 1000).toFixed(2)}, ${(at.y / 1000).toFixed(2)}) µm  ${netAt(at)}`;
  };
  canvas.onwheel = (event) => {
    event.preventDefault();
    const before = under(event);
    eye.scale = Math.min(2, Math.max(1e-5, eye.scale * 1.003 ** (-event.deltaY * (event.deltaMode ? 30 : 1))));
    const after = under(event);
    eye.x += before.x - after.x, eye.y += before.y - after.y;
    moved();
  };
  fit();
  $("viewer").dataset.readyAfter = Math.round(performance.now());  // ms
})();

// The pointer on the slice: pan, zoom, drawing and the read-out. The figure's ranges are owned here.

const KINDS = ["", "vacancy of ", "impurity ", "displaced ", "interstitial "]
const DRAG_PIXELS = 5
const LENGTHS = [["Å", 1], ["nm", 10], ["µm", 1e4], ["mm", 1e7], ["m", 1e10]]

// Right, up, and the factor on the length of a pixel.
const KEY_MOVES = {
  ArrowLeft: [-1, 0, 1], ArrowRight: [1, 0, 1], ArrowUp: [0, 1, 1], ArrowDown: [0, -1, 1],
  "+": [0, 0, 0.7], "=": [0, 0, 0.7], "-": [0, 0, 1 / 0.7],
}
const wheelFactor = (event) => Math.exp(Math.max(-1.5, Math.min(1.5, event.deltaY * (event.deltaMode ? 0.08 : 0.0025))))

const written = (value, digits) => {
  const size = Math.abs(value), short = Number(value.toPrecision(digits))
  return (size && (size < 1e-3 || size >= 10 ** Math.max(digits, 6)) ? short.toExponential() : String(short)).replace("-", "−")
}

class Canvas {
  constructor(slot, view, send) {
    Object.assign(this, {slot, view, send, plot: view.model, camera: null, moves: -1, drag: null, state: null})
    this.preview = document.createElementNS(NAMESPACES.svg, "svg")
    this.readout = make("div.readout")
    this.ruler = make("div.ruler")
    this.cross = make("div.cross")
    slot.append(this.preview, this.readout, this.ruler, this.cross)
    slot.addEventListener("keydown", (event) => this.key(event))
    slot.addEventListener("pointerdown", (event) => this.press(event))
    slot.addEventListener("pointermove", (event) => this.move(event))
    slot.addEventListener("pointerup", (event) => this.release(event))
    slot.addEventListener("pointercancel", () => this.abandon())
    slot.addEventListener("pointerleave", () => { this.pointer = null; this.read() })
    // Otherwise Bokeh's own canvas takes the focus.
    slot.addEventListener("mousedown", (event) => event.preventDefault(), {capture: true})
    slot.addEventListener("contextmenu", (event) => event.preventDefault())
    slot.addEventListener("wheel", (event) => this.wheel(event), {passive: false, capture: true})
    for (const side of [this.plot.properties.inner_width, this.plot.properties.inner_height]) {
      side.change.connect(() => setTimeout(() => this.look(this.camera, false)))
    }
    for (const range of [this.plot.x_range, this.plot.y_range]) range.change.connect(() => this.followRanges())
  }

  get size() {
    return [this.view.frame.bbox.width, this.view.frame.bbox.height]
  }

  renderer(name) {
    return this.plot.renderers.find((renderer) => renderer.name == name)
  }

  source(name) {
    return this.renderer(name).data_source.data
  }

  update(state, settled) {
    this.state = state
    this.waiting = !settled || state.behind.includes("picture")
    this.follow()
    const [moves, ...camera] = state.camera
    if (moves != this.moves) {
      this.moves = moves
      this.look(camera, false)
    }
    this.measure()
    this.read()
  }

  // camera = [x, y, length of a pixel]; one length for both axes keeps circles round.
  look(camera, byUser) {
    const [width, height] = this.size
    if (!camera || width < 40 || height < 40) return
    const [x, y, pixel] = this.camera = camera
    this.looking = true
    this.plot.x_range.setv({start: x - pixel * width / 2, end: x + pixel * width / 2})
    this.plot.y_range.setv({start: y - pixel * height / 2, end: y + pixel * height / 2})
    this.looking = false
    this.measure()
    this.moved ||= byUser
    if (byUser || String(this.size) != this.reported) this.timer ??= setTimeout(() => this.report(), 60)
  }

  // The scale bar: 1, 2 or 5 times a power of ten.
  measure() {
    if (!this.camera) return
    const frame = this.view.frame.bbox, pixel = this.camera[2], decade = 10 ** Math.floor(Math.log10(130 * pixel))
    const length = decade * [5, 2, 1].find((step) => step * decade <= 130.001 * pixel)
    const [unit, size] = this.state.units.length ? LENGTHS.findLast(([, size], n) => size <= length || !n) : ["", 1]
    this.ruler.textContent = `${written(length / size, 1)} ${unit}`
    Object.assign(this.ruler.style, {left: `${frame.left + 10}px`, top: `${frame.bottom - 10}px`, width: `${length / pixel}px`})
    Object.assign(this.cross.style, {left: `${frame.hcenter}px`, top: `${frame.vcenter}px`})
  }

  key(event) {
    const [right, up, factor] = KEY_MOVES[event.key] ?? []
    if (!this.camera || event.ctrlKey || event.metaKey || !(factor || event.key == "Enter")) return
    event.preventDefault()
    this.pointer = [0, 0]
    if (!factor) return this.gesture([[0, 0]])
    const step = Math.max(12, Math.min(120, this.state.spacing / this.camera[2] / 2))
    this.look([...this.place([right * step, up * step]), this.camera[2]], true)
    this.zoom(factor)
  }

  followRanges() {
    if (this.looking || !this.camera) return
    queueMicrotask(() => {
      const {x_range: xs, y_range: ys} = this.plot
      const camera = [(xs.start + xs.end) / 2, (ys.start + ys.end) / 2, (xs.end - xs.start) / this.size[0]]
      if (camera.some((value, n) => Math.abs(value - this.camera[n]) > 1e-3 * camera[2])) this.look(camera, true)
    })
  }

  report() {
    clearTimeout(this.timer)
    this.timer = null
    this.reported = String(this.size)
    this.send({type: "view", size: this.size, moves: this.moves, camera: this.moved ? this.camera : null})
    this.moved = false
  }

  // Pixels right and up from the middle of the frame.
  offset(event) {
    const corner = this.view.el.getBoundingClientRect(), frame = this.view.frame.bbox
    return [event.clientX - corner.left - frame.hcenter, corner.top + frame.vcenter - event.clientY]
  }

  inside([right, up]) {
    return this.camera && Math.abs(right) <= this.size[0] / 2 && Math.abs(up) <= this.size[1] / 2
  }

  place([right, up]) {
    const [x, y, pixel] = this.camera
    return [x + right * pixel, y + up * pixel]
  }

  zoom(factor, about = [0, 0]) {
    const [x, y] = this.place(about), spacing = this.state.spacing
    const finest = Math.max(1e-5 * spacing, 1e-12 * Math.hypot(x, y))
    const pixel = Math.min(Math.max(this.camera[2] * factor, finest), 1e9 * spacing)
    this.look([x - about[0] * pixel, y - about[1] * pixel, pixel], true)
  }

  wheel(event) {
    if (!this.inside(this.offset(event))) return
    event.preventDefault()
    this.zoom(wheelFactor(event), this.offset(event))
  }

  press(event) {
    const at = this.offset(event)
    if (!this.inside(at) || this.drag) return
    this.slot.focus({preventScroll: true, focusVisible: false})
    this.slot.setPointerCapture(event.pointerId)
    this.drag = {path: [at], pan: event.button != 0 || this.state.settings.tool == "pan", camera: this.camera}
  }

  move(event) {
    const at = this.pointer = this.offset(event), drag = this.drag
    this.read()
    if (!drag) return
    const [start] = drag.path
    if (drag.path.length == 1 && Math.hypot(at[0] - start[0], at[1] - start[1]) < DRAG_PIXELS) return
    const {tool, shape} = this.state.settings, [x, y, pixel] = drag.camera
    const free = shape != "box" && !drag.pan && tool != "move" && tool != "profile"
    if (!free) drag.path = [start, at]
    else if (Math.hypot(...at.map((value, n) => value - drag.path.at(-1)[n])) >= 3) drag.path.push(at)
    if (drag.pan) this.look([x - (at[0] - start[0]) * pixel, y - (at[1] - start[1]) * pixel, pixel], true)
    else if (tool == "move") this.follow(true)
    else if (free && shape == "brush") this.outline(drag.path, "polyline", 2 * this.state.brush)
    else this.outline(free || tool == "profile" ? drag.path : [start, [at[0], start[1]], at, [start[0], at[1]]])
  }

  // A dragged ion's newest place goes out as soon as the picture of the last one is in.
  follow(moved) {
    const drag = this.drag
    if (!drag || !(drag.unsent ||= moved) || this.waiting) return
    Object.assign(drag, {unsent: false, held: true})
    this.waiting = true
    this.gesture(drag.path, "move")
  }

  outline(path, tag = "polygon", width = 1.5) {
    const frame = this.view.frame.bbox
    const points = path.map(([right, up]) => `${frame.hcenter + right},${frame.vcenter - up}`).join(" ")
    patchChildren(this.preview, path.length ? [[tag, {points, "stroke-width": width}, []]] : [], true)
  }

  gesture(path, phase = "drop") {
    if (this.timer) this.report()
    const every = Math.ceil(path.length / 1000)
    this.send({type: "gesture", phase, points: path.filter((_, n) => n % every == 0).map((at) => this.place(at))})
  }

  release() {
    const drag = this.drag
    this.drag = null
    this.outline([])
    if (drag && !drag.pan) this.gesture(drag.path)
  }

  abandon() {
    if (this.drag?.held) this.gesture(this.drag.path, "cancel")
    this.drag = null
    this.outline([])
  }

  read() {
    const shown = this.pointer && this.inside(this.pointer)
    this.readout.hidden = !shown
    if (!shown) return
    const [x, y] = this.place(this.pointer), pixel = this.camera[2], {units} = this.state
    const grain = 10 ** Math.floor(Math.log10(pixel))
    const coordinate = (value) => written(Math.round(value / grain) * grain, 14)
    const parts = [`(${coordinate(x)}, ${coordinate(y)}) ${units.length}`]
    const {image: [image], x: [left], y: [bottom], dw: [width], dh: [height]} = this.source("potential")
    if (image) {
      const [rows, columns] = image.shape
      const column = Math.floor((x - left) / width * columns), row = Math.floor((y - bottom) / height * rows)
      if (column >= 0 && column < columns && row >= 0 && row < rows) {
        const value = image[row * columns + column]
        if (!isNaN(value)) parts.push(`${written(value, 5)} ${units.potential}`)
      }
    }
    const sites = this.source("sites"), site = this.siteNear(sites, x, y, Math.max(9 * pixel, 0.3 * this.state.spacing))
    if (site >= 0) {
      const charge = sites.charge[site]
      parts.push(`${KINDS[sites.kind[site]]}${sites.species[site]}, ${charge > 0 ? "+" : ""}${written(charge, 6)} ${units.charge}`)
      if (!isNaN(sites.potential[site])) parts.push(`${written(sites.potential[site], 7)} ${units.potential}`)
    }
    this.readout.textContent = parts.map((part) => part.trim()).join("  ·  ")
  }

  siteNear(sites, x, y, reach) {
    let found = -1
    for (let n = 0; n < sites.x.length; n++) {
      const distance = Math.hypot(sites.x[n] - x, sites.y[n] - y)
      if (distance <= reach) [found, reach] = [n, distance]
    }
    return found
  }
}

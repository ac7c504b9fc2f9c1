// The pointer on the slice: pan, zoom, drawing and the read-out. The figure's ranges are owned here.

const KINDS = ["", "vacancy of ", "impurity ", "displaced ", "interstitial "]
const DRAG_PIXELS = 5

const written = (value, digits) => {
  const size = Math.abs(value), short = Number(value.toPrecision(digits))
  return (size && (size < 1e-3 || size >= 10 ** Math.max(digits, 6)) ? short.toExponential() : String(short)).replace("-", "−")
}

class Canvas {
  constructor(slot, view, send) {
    Object.assign(this, {slot, view, send, plot: view.model, camera: null, moves: -1, drag: null, state: null})
    this.preview = document.createElementNS(NAMESPACES.svg, "svg")
    this.readout = make("div.readout")
    slot.append(this.preview, this.readout)
    slot.addEventListener("pointerdown", (event) => this.press(event))
    slot.addEventListener("pointermove", (event) => this.move(event))
    slot.addEventListener("pointerup", (event) => this.release(event))
    slot.addEventListener("pointercancel", () => this.abandon())
    slot.addEventListener("pointerleave", () => { this.pointer = null; this.read() })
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

  source(name) {
    return this.plot.renderers.find((renderer) => renderer.name == name).data_source.data
  }

  update(state) {
    this.state = state
    const [moves, ...camera] = state.camera
    if (moves != this.moves) {
      this.moves = moves
      this.look(camera, false)
    }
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
    this.moved ||= byUser
    if (byUser || String(this.size) != this.reported) this.timer ??= setTimeout(() => this.report(), 60)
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
    this.zoom(Math.exp(Math.max(-1.5, Math.min(1.5, event.deltaY * (event.deltaMode ? 0.08 : 0.0025)))), this.offset(event))
  }

  press(event) {
    const at = this.offset(event)
    if (!this.inside(at) || this.drag) return
    this.slot.setPointerCapture(event.pointerId)
    this.drag = {path: [at], pan: event.button != 0 || this.state.settings.tool == "pan", camera: this.camera}
  }

  move(event) {
    const at = this.pointer = this.offset(event), drag = this.drag
    this.read()
    if (!drag) return
    const [start] = drag.path
    if (drag.path.length == 1 && Math.hypot(at[0] - start[0], at[1] - start[1]) < DRAG_PIXELS) return
    drag.path = [start, at]
    const [x, y, pixel] = drag.camera
    if (drag.pan) this.look([x - (at[0] - start[0]) * pixel, y - (at[1] - start[1]) * pixel, pixel], true)
    else if (this.state.settings.tool == "profile") this.outline(drag.path)
    else this.outline([start, [at[0], start[1]], at, [start[0], at[1]]])
  }

  outline(path) {
    const frame = this.view.frame.bbox
    const points = path.map(([right, up]) => `${frame.hcenter + right},${frame.vcenter - up}`).join(" ")
    patchChildren(this.preview, path.length ? [["polygon", {points}, []]] : [], true)
  }

  release() {
    const drag = this.drag
    this.abandon()
    if (!drag || drag.pan) return
    if (this.timer) this.report()
    this.send({type: "gesture", points: drag.path.map((at) => this.place(at))})
  }

  abandon() {
    this.drag = null
    this.outline([])
  }

  read() {
    const shown = this.pointer && this.inside(this.pointer)
    this.readout.hidden = !shown
    if (!shown) return
    const [x, y] = this.place(this.pointer), pixel = this.camera[2], {units} = this.state
    const coordinate = (value) => written(value, Math.min(15, Math.max(1, Math.ceil(Math.log10(Math.abs(value) / pixel + 1)) + 1)))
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

// The frame of the page, and its conversation with the server.

function frame(regions, slots) {
  const region = (name, tag = "div") => regions[name] = make(`${tag}.${name}`)
  const slot = (name, ...jobs) => Object.assign(slots[name] = make(`div.slot.${name}`), {jobs})
  const card = (name, ...plots) => make("section.card", region(`${name}-heading`), make("div.stage", ...plots))
  return make(
    "div.app",
    region("header", "header"),
    region("sidebar", "aside"),
    make(
      "main.card",
      region("tabs"),
      make(
        "div.stage",
        make("div.pane.drawing", region("toolbar"), make("div.pair", slot("pinned", "pinned"), slot("slice", "picture")), region("viewbar")),
        make("div.pane.orbit", slot("space", "space"), region("space-bar")),
        make("div.pane.study", region("sheet-controls"), slot("sheet", "sheet"), region("sheet-text")),
        region("banner"),
      ),
    ),
    make(
      "div.evidence",
      card("vectors", slot("vectors", "reduced")),
      card("values", slot("values", "reduced"), slot("ranks", "reduced")),
      card("errors", slot("errors")),
      region("reduction-notice"),
    ),
    region("status", "footer"),
    region("dialogs"),
    make("div.progress"),
  )
}

function listenToKeys(send, canvas) {
  window.addEventListener("keydown", (event) => {
    const target = event.composedPath()[0]
    if (event.key == "Escape") canvas.abandon()
    // AltGr, which some layouts need for the brackets, arrives as Ctrl and Alt.
    const command = (event.ctrlKey || event.metaKey) && !event.altKey
    if (target.matches?.(`input[type=text], input[type=number]${command ? "" : ", select"}`)) return
    const key = (command ? `ctrl+${event.shiftKey ? "shift+" : ""}` : "") + event.key.toLowerCase()
    if (canvas.state?.keys.includes(key) && !(event.altKey && /^[a-z0-9]$/.test(key))) {
      event.preventDefault()
      send({type: "key", key})
    }
  })
}

async function sliceView() {
  for (;;) {
    const plot = Bokeh.documents.at(-1)?.get_model_by_name("slice"), view = plot && Bokeh.index.find_one(plot)
    if (view?.frame.bbox.width > 0) return view
    await new Promise((resolve) => setTimeout(resolve, 20))
  }
}

export function render({model}) {
  const regions = {}, slots = {}, app = frame(regions, slots)
  const dark = matchMedia("(prefers-color-scheme: dark)").matches
  let sent = 0, state = null, canvas = null, space = null
  app.classList.toggle("dark", dark)
  model.get_child("plots").forEach((plot, n) => {
    plot.inert = model.slots[n] != "slice"
    slots[model.slots[n]].append(plot)
  })

  const send = (message) => {
    app.classList.add("busy")
    model.send_msg({...message, number: ++sent})
    if (message.type == "upload") window.latticeviz.uploaded = message.name
  }
  const picker = acceptUploads(app, model.upload_limit, send)
  const address = new Address(send)
  listenToControls(app, send, {
    open: () => picker.click(),
    share: (button) => address.copy(button),
    saveSpace: (button) => space.save(button.dataset.argument),
  })
  for (const [name, label] of [["slice", "The slice"], ["space", "The crystal in 3D"]]) {
    Object.assign(slots[name], {tabIndex: 0, role: "application", ariaLabel: `${label}; the arrow keys move the view`})
  }

  const receive = (update) => {
    state = update
    const settled = state.seen == sent
    for (const [name, nodes] of Object.entries(state.regions)) patchChildren(regions[name], nodes, settled)
    if (settled) for (const control of app.querySelectorAll("input[data-key], select")) showValue(control, true)
    for (const slot of Object.values(slots)) slot.classList.toggle("stale", slot.jobs.some((job) => state.stale.includes(job)))
    slots.errors.classList.toggle("stale", state.behind.includes("whole"))
    app.classList.toggle("dark", state.settings.dark)
    app.classList.toggle("busy", !settled || state.behind.length > 0)
    Object.assign(app.dataset, {tool: state.settings.tool, tab: state.settings.tab, cut: state.settings.rank > 0})
    app.classList.toggle("presenting", state.settings.presenting)
    app.classList.toggle("beside", state.beside)
    canvas.update(state, settled)
    space.update(state, settled)
    if (state.link) address.update(state.link)
    if (state.piece) collect(state.piece, send)
  }

  sliceView().then((view) => {
    canvas = new Canvas(slots.slice, view, send)
    canvas.reported = String(canvas.size)
    const [mailbox] = view.model.tags
    mailbox.properties.tags.change.connect(() => receive(JSON.parse(mailbox.tags[1])))
    space = new Space(slots.space, canvas)
    listenToKeys(send, canvas)
    reloadWhenBack(app, view.model.document)
    send({type: "hello", size: canvas.size, dark, link: Address.link()})
  })
  // For scripts that drive the page: whether every result belongs to the last thing done.
  window.latticeviz = {
    isCurrent: (job) => state?.seen == sent && !canvas.timer && String(canvas.size) == canvas.reported
      && !(job ? state.behind.includes(job) : state.behind.length || address.timer || space.timer || space.frame),
  }
  return app
}

"""The list of keys."""

from latticeviz.dashboard.keys import ON_THE_PICTURE, SHORTCUTS
from latticeviz.dashboard.markup import Element, button, element, note
from latticeviz.dashboard.store import Store


def key_list(store: Store) -> list[Element]:
    if not store.settings.help:
        return []
    keys = {key.title(): shortcut.meaning for key, shortcut in SHORTCUTS.items()} | ON_THE_PICTURE
    entries = (element("p", element("kbd", key), meaning) for key, meaning in keys.items())
    body = (
        element("h2", "Keys"),
        element("div.keys", *entries),
        note("The wheel zooms, and the right button pans with any tool. Tab reaches every control and the picture."),
        button("Close", "Close this list.", lambda: store.set(help=False), look="primary"),
    )
    return [element("div.dialog", *body, role="dialog", aria_label="Keys")]

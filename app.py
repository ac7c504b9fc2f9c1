"""For `panel serve app.py --address 127.0.0.1`. With no address, Panel listens on every interface."""

from latticeviz.dashboard.shell import dashboard

dashboard().servable(title="latticeviz")

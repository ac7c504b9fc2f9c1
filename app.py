"""For `panel serve app.py`."""

from latticeviz.dashboard.shell import dashboard

dashboard().servable(title="latticeviz")

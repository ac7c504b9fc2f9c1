"""The Bokeh figures. Each is made once and then updated."""

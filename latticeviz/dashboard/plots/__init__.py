"""The Bokeh figures. Each is made once, when first needed, and then updated."""

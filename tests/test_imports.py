import subprocess
import sys


def test_the_library_loads_no_plotting_package():
    code = "import sys, latticeviz; print(sorted({'panel', 'bokeh', 'holoviews', 'param'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"

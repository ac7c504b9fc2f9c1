import subprocess
import sys


def test_the_library_loads_no_plotting_package():
    heavy = {"panel", "bokeh", "holoviews", "param", "matplotlib"}
    code = f"import sys, latticeviz; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"

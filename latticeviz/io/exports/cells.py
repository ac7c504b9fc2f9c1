"""Users' text, kept from being read as anything else."""

import re

from latticeviz.errors import one_line

# Spreadsheets in many locales split a line at semicolons, which a CSV writer does not quote.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+\-@＝＋－＠])""")


def safe_cell(text: str) -> str:
    """On one line, with an apostrophe before what would start a formula. Quoting is left to the CSV writer."""
    return _FORMULA.sub(r"\1'", one_line(text))

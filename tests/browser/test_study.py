import csv

import pytest


def downloaded(dashboard):
    _, data = dashboard.download(lambda: dashboard.page.get_by_role("button", name="Download CSV").click())
    return list(csv.DictReader(data.decode("utf-8-sig").splitlines()))


def test_a_pair_is_pulled_apart_then_an_ensemble_is_cancelled_and_resumed(dashboard):
    page = dashboard.page
    dashboard.press("Study")
    dashboard.choose("Vary", "Defect separation")
    dashboard.press("Run")
    assert dashboard.text(".study-progress") == "6 of 6 rows"
    assert "−5.106257" in dashboard.text(".study-rows")
    for row in downloaded(dashboard):
        assert float(row["binding energy (eV)"]) == pytest.approx(-14.399645 / float(row["distance (Å)"]))

    dashboard.choose("Vary", "Random defects")
    assert "earlier" in dashboard.text(".study-progress")
    dashboard.enter("Samples", 500)
    page.get_by_role("button", name="Run", exact=True).click()
    page.locator(".study-rows th", has_text="seed").wait_for()
    dashboard.press("Cancel")
    assert "Run resumes" in dashboard.text(".study-progress")
    kept = downloaded(dashboard)
    dashboard.enter("Samples", len(kept) + 2)
    dashboard.press("Run")
    assert downloaded(dashboard)[:-2] == kept
    assert page.locator(".sheet-controls :is(button, label):not([title])").count() == 0

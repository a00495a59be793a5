"""The site as a reader uses it, opened from disk."""

import shutil

import pandas as pd
import pytest

playwright = pytest.importorskip("playwright.sync_api", reason="The browser tests need playwright.")
expect = playwright.expect
expect.set_options(timeout=60_000)  # A busy machine is slow to start the charting library.
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="The browser tests need Chromium on the PATH.")


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def page(browser, built):
    """The index. Whatever a test then does must raise no error, and ask for nothing outside the site."""
    page, faults, requests = browser.new_page(), [], []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    page.goto((built.site / "index.html").as_uri())
    yield page
    page.close()
    assert faults == []
    assert requests
    assert [url for url in requests if not url.startswith(f"{built.site.as_uri()}/")] == []


def names(page):
    return page.locator("tbody tr:visible th").all_inner_texts()


def test_the_table_sorts_and_searches(page, built):
    heading = page.get_by_role("button", name="Rt (95%)")
    heading.click()
    assert names(page) == ["Fálling", built.hostile, "Rising", "Empty"]
    heading.press("Enter")
    assert names(page) == ["Rising", built.hostile, "Fálling", "Empty"]
    page.get_by_label("Search").fill("FALL")
    assert names(page) == ["Fálling"]
    expect(page.locator("#map a:not(.passed)")).to_have_count(1)
    page.get_by_label("Search").fill("failed")
    assert names(page) == ["Empty"]
    assert page.locator("#unmapped a").all_inner_texts() == ["Empty"]
    page.locator("#unmapped a").click()
    expect(page.locator("#answer")).to_contain_text("There is no estimate.")


def test_the_map_leads_to_a_region_whose_charts_give_values_and_zoom(page, built):
    area = page.locator("#map a", has_text="Rising")
    area.hover()
    expect(page.locator("#map-readout")).to_contain_text("Rising: Growing, Rt 1.3")
    area.click()
    expect(page.locator("h1")).to_have_text("Rising")
    expect(page).to_have_title("Rising – <i>Flu</i>")
    expect(page.locator("#answer")).to_contain_text("admissions double in about")
    chart, readout = page.locator(".chart").nth(1), page.locator(".readout").nth(1)
    bar = chart.locator(".bars .point").nth(10)
    bar.hover(force=True)
    expect(readout).to_contain_text("2021-03-11: Reported 600")
    expect(chart.locator(".hoverlayer")).to_contain_text("Reported 600")
    chart.press("ArrowRight")
    expect(readout).to_contain_text("2021-03-12: Reported 643")
    chart.press("End")
    ahead = pd.read_csv(built.out / "forecast.csv").query("region == 'Rising'").iloc[-1]
    expect(readout).to_contain_text(f"2021-04-11: Forecast {ahead['median']:,.0f}")

    def spans():
        return page.locator(".chart").evaluate_all("all => all.map(box => box.layout.xaxis.range.join())")

    whole, box = spans(), bar.bounding_box()
    page.mouse.move(box["x"], box["y"])
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"], steps=2)
    page.mouse.up()
    expect(page.locator(".chart").first.locator(".xtick").last).not_to_contain_text("Apr")
    assert spans()[0].startswith("2021-03-1")
    page.get_by_role("button", name="All").press("Enter")
    assert spans() == whole


def test_a_hostile_name_stays_text_and_is_reached_by_keyboard_on_a_phone(page, built):
    page.set_viewport_size({"width": 360, "height": 700})
    overflow = "document.documentElement.scrollWidth - innerWidth"
    assert page.evaluate(overflow) <= 0
    expect(page.locator("img, .note b")).to_have_count(0)
    page.get_by_text("Skip to the table").press("Tab")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#map-readout")).to_contain_text("Fálling: Shrinking")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#map-readout")).to_contain_text(built.hostile)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text(built.hostile)
    expect(page.locator(".chart .cartesianlayer")).to_have_count(2)
    expect(page.locator("img")).to_have_count(0)
    assert page.evaluate(overflow) <= 0
    with page.expect_download() as download:
        page.get_by_text("Download the data").click()
    assert set(pd.read_csv(download.value.path())["region"]) == {f"'{built.hostile}"}

import re
from urllib.parse import urljoin

from app.manual.pages import files
from tests.manual import library_reference


def test_the_library_reference_is_that_of_the_docstrings():
    assert library_reference.PAGE.read_text() == library_reference.reference()


def test_every_page_is_reached_from_the_first_and_every_link_resolves(site):
    answers, waiting = {}, ["/manual/"]
    while waiting:
        address, _, anchor = waiting.pop().partition("#")
        if address not in answers:
            answers[address] = site.client.get(address).raise_for_status()
            text = answers[address].text if "html" in answers[address].headers["content-type"] else ""
            links = re.findall(r'(?:href|src)="([^"]*)"', text.partition("<article>")[2].partition("</article>")[0])
            waiting += [urljoin(address, link) for link in links]
            assert all(link.startswith("/manual/") for link in waiting)
        assert not anchor or f'id="{anchor}"' in answers[address].text, (address, anchor)
    assert {f"/manual/{name}" for name in files() if name != "README"} <= set(answers)


def test_search_puts_the_definition_first_and_keeps_a_query_as_text(site):
    found = site.client.get("/manual", params={"q": "Traffic lights"}).text
    assert re.search(r'class="found"><a href="([^"]*)"', found)[1] == "/manual/glossary#traffic-light"
    nothing = site.client.get("/manual", params={"q": '"><script>zzz'}).text
    assert "No section holds" in nothing and "<script>zzz" not in nothing


def test_only_the_manual_is_served(site):
    assert site.client.get("/manual/%2e%2e/README.md").status_code == 404

"""Each figure of the report as an SVG or PNG file that stands alone."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from textwrap import wrap

from slugify import slugify

from ramflow.internal.formatting import moment
from tasks.presentation.console import tell
from tasks.presentation.report.figures.chart import WIDTH, Chart
from tasks.presentation.report.figures.diagram import Diagram
from tasks.presentation.report.page import Page
from tasks.presentation.report.rendering import draw, drawn_pages, template
from tasks.presentation.report.single_page import file_name, front_page, pages_named
from tasks.store.writing import written_aside

_HEADING_LETTER, _CAPTION_LETTER = 7.2, 5.0  # rough widths, as the reader's font is unknown
_PNG_ZOOM = 2.5  # a chart is then 1,820 pixels wide, which is 15 cm at 300 to the inch
_LONGEST_FILE_NAME = 60


def export_figures(
    results_path: Path, folder: Path, format: str, names: Sequence[str] = ()
) -> Iterator[Path]:
    """Write the figures of these `names`, or else those of the report, and give each file as it is done."""
    with front_page(results_path) as front:
        if names:
            pages = [draw(page) for name in names for page in pages_named(front, name)]
        else:
            pages = drawn_pages(front)
            if left := sum(map(len, front.subjects.values())) - (len(pages) - 1):
                tell(f"These are the figures of the report. Name any of the other {left:,} to get theirs.")
        for drawn in pages:
            page, titles = drawn.page, Counter[str]()
            own = folder / page.level / file_name(page.name) if page.name else folder / page.level
            for figure in (each for section in drawn.sections for each in section.blocks):
                if isinstance(figure, Chart | Diagram):
                    titles[title := slugify(figure.title, max_length=_LONGEST_FILE_NAME)] += 1
                    path = own / f"{title}{f'-{titles[title]}' if titles[title] > 1 else ''}.{format}"
                    own.mkdir(parents=True, exist_ok=True)
                    with written_aside(path) as aside:
                        svg = _as_svg(page, figure)
                        aside.write_bytes(_as_png(svg) if format == "png" else svg.encode())
                    yield path


def _as_svg(page: Page, figure: Chart | Diagram) -> str:
    run, width = page.results.run, max(round(figure.width), WIDTH)
    source = f"Source: {run.project}" + (f", as of {moment(run.as_of)}." if run.as_of else ".")
    label = f"{figure.label[:1].upper()}{figure.label[1:]}." if figure.label else ""
    heading = f"{page.name or run.project}: {figure.title}"
    return template("figure.svg").render(
        figure=figure,
        width=width,
        heading=wrap(heading, int(width / _HEADING_LETTER), max_lines=3),
        legend=[mark for mark in figure.marks if mark.legend] if isinstance(figure, Chart) else [],
        caption=wrap(" ".join(filter(None, [label, *figure.caption, source])), int(width / _CAPTION_LETTER)),
    )


def _as_png(svg: str) -> bytes:
    """The font comes with ramflow, as a server may have none."""
    from font_source_sans_pro import SourceSansPro, SourceSansProBold
    from resvg_py import svg_to_bytes

    return svg_to_bytes(svg, zoom=_PNG_ZOOM, font_files=[SourceSansPro, SourceSansProBold])
